// The samples that the metering core is given, held still as on an oscilloscope.

import {byId, setText} from './dom.js';
import {chart, label, paint, roundUp} from './plot.js';

/**
 * Where the signal first rises through zero after a trough, in samples and a fraction of one.
 * @param {number[]} samples
 * @param {number} limit
 */
function triggerOf(samples, limit) {
  const trough = Math.min(...samples) / 8;
  let armed = false;
  for (let i = 1; i < limit; i++) {
    armed = armed || samples[i - 1] < trough;
    if (armed && samples[i] >= 0) return i - samples[i] / (samples[i] - samples[i - 1]);
  }
  return 0;
}

/** @param {Input[]} inputs */
function peakOf(inputs) {
  return Math.max(0, ...inputs.map(({samples}) => Math.max(...samples.map(Math.abs))));
}

/**
 * @param {Scope} scope
 * @param {number} width
 * @param {number} height
 */
function drawScope(scope, width, height) {
  const perMs = scope.rate_hz / 1000;
  const peak = peakOf(scope.voltages);
  const {samples} = scope.voltages.find((input) => peakOf([input]) >= peak / 4) ||
    scope.voltages[0];
  const spanMs = Number(byId('scope-span', HTMLSelectElement).value);
  const start = triggerOf(samples, samples.length - spanMs * perMs);
  const first = Math.ceil(start);
  const step = roundUp(spanMs / 4, [1, 2, 5]);

  /**
   * @param {Input[]} inputs
   * @param {string} symbol
   * @param {string} unit
   * @param {number} row 0 or 1
   */
  function strip(inputs, symbol, unit, row) {
    const rowHeight = (height - 14) / 2;
    const top = 8 + row * rowHeight;
    const high = roundUp(Math.max(peakOf(inputs) / scope.steps_per_unit, 0.1),
      [1, 1.5, 2, 3, 4, 5, 6, 8]);
    const text = (/** @type {number} */ ms) => ms ? `${ms} ms` : '0';
    return chart({left: 46, top, right: width - 26, bottom: top + rowHeight - 15},
      {low: 0, high: spanMs, step, text: row ? text : undefined},
      {low: -high, high, step: high, unit: ` ${unit}`},
      inputs.map((input) => ({
        tag: symbol + input.name,
        phase: input.phase,
        points: input.samples.slice(first, first + spanMs * perMs)
          .map((value, i) => [(first + i - start) / perMs, value / scope.steps_per_unit]),
      })));
  }
  return [...strip(scope.voltages, 'V', 'V', 0), ...strip(scope.currents, 'I', 'A', 1)];
}

/** @param {Meter} meter */
export function showScope({scope, powered}) {
  setText(byId('scope-note', HTMLElement), `${scope.rate_hz / 1000} kHz`);
  paint(byId('scope', SVGSVGElement), (width, height) => powered
    ? drawScope(scope, width, height)
    : [label(width / 2, height / 2, 'middle', 'The meter has no power.')]);
}
