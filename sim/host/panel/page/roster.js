// The list of all meters. It is a group of radio buttons, so the arrow keys work in it.

import {byId, html, listOf, setText} from './dom.js';
import {createFleet} from './fleet.js';
import {filterOf} from './format.js';

/** @param {() => void} onChoice called when another meter is chosen */
export function createRoster(onChoice) {
  const filter = byId('roster-filter', HTMLInputElement);
  /** @type {MeterSummary[]} */
  let meters = [];
  let chosen = -1;

  /** @param {number} index */
  function choose(index) {
    chosen = index;
    history.replaceState(null, '', `#${encodeURIComponent(meters[index].name)}`);
    draw();
    onChoice();
  }

  /** @param {MeterSummary} meter */
  const passes = ({name, model, address, state, faults}) =>
    filterOf(filter.value)(
      `${name} ${model} #${address} ${state} ${faults ? 'faults faulted' : ''}`);

  function createRow() {
    const radio = html('input', {type: 'radio', name: 'meter'});
    const [led, name, faults, address, model, state] =
      ['led', 'name', 'badge', 'address', '', 'state'].map((c) => html('span', {class: c}));
    const element = html('label', {class: 'choice'}, radio, led,
      html('span', {class: 'line'}, name, faults, address),
      html('span', {class: 'line note'}, model, state));
    radio.addEventListener('change', () => choose(Number(radio.value)));
    return {
      element,
      show(/** @type {MeterSummary} */ meter, /** @type {number} */ index) {
        element.hidden = !passes(meter);
        radio.value = `${index}`;
        radio.checked = index === chosen;
        led.dataset.mode = meter.run_led;
        setText(name, meter.name);
        setText(faults, meter.faults ? `${meter.faults} fault${meter.faults > 1 ? 's' : ''}` : '');
        setText(address, `#${meter.address}`);
        setText(model, meter.model);
        setText(state, meter.state);
      },
    };
  }

  const list = byId('meters', HTMLElement);
  const showRows = listOf(list, createRow);
  const showFleet = createFleet(chooseAndReveal);

  function draw() {
    showRows(meters);
    showFleet(meters, chosen);
    const shown = meters.filter(passes).length;
    setText(byId('roster-count', HTMLElement),
      shown < meters.length ? `${shown} of ${meters.length}` : `${meters.length}`);
  }

  /** @param {number} index */
  function chooseAndReveal(index) {
    choose(index);
    const row = list.children[index].getBoundingClientRect();
    list.scrollTop += row.top - list.getBoundingClientRect().top -
      (list.clientHeight - row.height) / 2;
  }

  /** The address names the meter, so that it stays chosen through a reload or a new run. */
  function followAddress() {
    const named = meters.findIndex(({name}) => `#${encodeURIComponent(name)}` === location.hash);
    if (Math.max(0, named) === chosen || meters.length === 0) return;
    chooseAndReveal(Math.max(0, named));
  }

  filter.addEventListener('input', draw);
  addEventListener('hashchange', followAddress);

  return {
    /** The index of the chosen meter, or -1 before the first list. */
    chosen: () => chosen,

    /** @param {MeterSummary[]} all */
    show(all) {
      meters = all;
      followAddress();
      draw();
    },
  };
}
