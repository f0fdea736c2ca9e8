// The front of the chosen meter: LEDs, DIP switches, relays, and what it is set to.

import {byId, html, listOf, setText, svg} from './dom.js';

const PULSE_MS = 60;

const INTERFACE_NAMES = {
  'canopen': 'CANopen',
  'raw-can': 'Raw CAN',
  'modbus-rtu': 'Modbus RTU',
  'modbus-tcp': 'Modbus TCP',
};

/** @typedef {{name: string, mode: LedMode, pulsesHz?: number}} Led */

/**
 * @param {Meter} meter
 * @param {number} speed of the simulated clock
 * @returns {Led[]}
 */
function ledsOf({powered, run_led, relays, pulses_hz}, speed) {
  /** @type {(name: string, lit: boolean) => Led} */
  const steady = (name, lit) => ({name, mode: lit ? 'on' : 'off'});
  return [steady('PWR', powered), {name: 'RUN', mode: run_led}, ...relays
    ? relays.map((closed, i) => steady(`RELAY ${i + 1}`, closed))
    : [{...steady('Wh', false), pulsesHz: pulses_hz * speed}]];
}

/**
 * Names with values. One whose value is "" is not shown.
 * @param {Meter} meter
 * @param {number} busBitrate
 */
function factsOf(meter, busBitrate) {
  const onCan = meter.interface === 'canopen' || meter.interface === 'raw-can';
  const mismatch = meter.bitrate === busBitrate ? '' : ` (bus: ${busBitrate / 1000})`;
  return [
    ['State', meter.state],
    [meter.interface === 'canopen' ? 'Node-ID' : 'Address', `${meter.address}`],
    ['Bit rate', onCan ? `${meter.bitrate / 1000} kbit/s${mismatch}` : ''],
    ['Line', meter.interface === 'modbus-rtu' ? `${meter.bitrate} 8N${meter.stop_bits}` : ''],
    ['Wiring', meter.wiring],
    ['Mains', meter.powered && meter.frequency ? `${meter.frequency.toFixed(2)} Hz` : '–'],
    ['Clamp', `${meter.clamp_a} A`],
    ['PT, CT ratio', `${meter.pt_ratio.toFixed(2)}, ${meter.ct_ratio}`],
  ].filter(([, value]) => value !== '');
}

/**
 * Flashes an LED at a rate that may change at any time. Past what the eye can follow, it flickers.
 * @param {HTMLElement} led
 */
function createPulser(led) {
  let last = 0;
  let timer = 0;
  /** @param {number} rateHz */
  function pulse(rateHz) {
    clearTimeout(timer);
    const wait = last + Math.max(2 * PULSE_MS, 1000 / rateHz) - performance.now();
    if (wait > 60000 || !led.isConnected || document.body.dataset.link !== 'up') return;
    timer = setTimeout(() => {
      last = performance.now();
      led.animate({opacity: [1, 1]}, {duration: PULSE_MS, pseudoElement: '::before'});
      pulse(rateHz);
    }, wait);
  }
  return pulse;
}

function createLed() {
  const led = html('span', {class: 'led', role: 'img'});
  const text = html('span');
  const pulse = createPulser(led);
  return {
    element: html('li', {}, led, text),
    show(/** @type {Led} */ {name, mode, pulsesHz = 0}) {
      setText(text, name);
      led.dataset.name = name;
      led.dataset.mode = mode;
      led.title = `${name}: ${pulsesHz ? `${pulsesHz.toPrecision(3)} pulses a second` : mode}`;
      led.setAttribute('aria-label', led.title);
      pulse(pulsesHz);
    },
  };
}

function createRelay() {
  const contact = svg('path');
  const text = html('span');
  const element = html('li', {}, svg('svg', {viewBox: '0 0 26 14'}, contact), text);
  return {
    element,
    show(/** @type {boolean} */ closed, /** @type {number} */ index) {
      element.className = closed ? 'closed' : '';
      contact.setAttribute('d', `M1 11H7L20 ${closed ? 7.5 : 2}M19 8V11H25`);
      setText(text, `${index + 1} ${closed ? 'closed' : 'open'}`);
    },
  };
}

function createFact() {
  const [name, value] = [html('dt'), html('dd')];
  return {
    element: html('div', {}, name, value),
    show(/** @type {string[]} */ fact) {
      setText(name, fact[0]);
      setText(value, fact[1]);
    },
  };
}

/**
 * Puts neighbours with one label into a group.
 * @param {string[]} labels
 * @param {(index: number) => void} flip
 */
function buildSwitches(labels, flip) {
  /** @type {HTMLElement[]} */
  const groups = [];
  let row = html('div');
  const buttons = labels.map((label, index) => {
    if (label !== labels[index - 1]) {
      row = html('div', {class: 'switches'});
      groups.push(html('div', {class: 'group'}, row, html('span', {class: 'caption'}, label)));
    }
    const title = `Switch ${index + 1}, ${label}. Up is on. It is read at power-on.`;
    const button = html('button', {type: 'button', role: 'switch', title}, `${index + 1}`);
    button.addEventListener('click', () => flip(index));
    row.append(button);
    return button;
  });
  byId('dip', HTMLElement).replaceChildren(...groups);
  return buttons;
}

/** @param {SendStep} send */
export function createFaceplate(send) {
  const showLeds = listOf(byId('leds', HTMLElement), createLed);
  const showRelays = listOf(byId('relays', HTMLElement), createRelay);
  const showFacts = listOf(byId('facts', HTMLElement), createFact);
  /** @type {Meter | undefined} */
  let shown;
  /** @type {HTMLElement[]} */
  let buttons = [];

  /** @param {number} index */
  function flip(index) {
    if (!shown) return;
    // At once, so that a second click builds on this one.
    shown.dip = [...shown.dip].map((bit, i) => i === index ? 1 - Number(bit) : bit).join('');
    send(`set ${shown.name} dip ${shown.dip}`);
  }

  return (/** @type {Meter} */ meter, /** @type {About} */ about) => {
    if (!shown || shown.model !== meter.model) buttons = buildSwitches(meter.switch_labels, flip);
    shown = meter;
    setText(byId('model', HTMLElement), meter.model);
    setText(byId('interface', HTMLElement), INTERFACE_NAMES[meter.interface]);
    buttons.forEach((button, i) => button.setAttribute('aria-checked', `${meter.dip[i] === '1'}`));
    showLeds(ledsOf(meter, about.speed));
    showRelays(meter.relays || []);
    showFacts(factsOf(meter, about.bitrate));
  };
}
