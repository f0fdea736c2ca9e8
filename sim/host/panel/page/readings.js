// The nine readings of each channel.

import {byId, html, setText, svg} from './dom.js';
import {figure} from './format.js';

/**
 * The colour and dash of a channel. On a three-phase meter, d holds the means and totals.
 * @param {Meter} meter
 * @param {string} channel
 */
export function phaseOf(meter, channel) {
  return meter.three_phase && channel === 'd' ? 'total' : channel;
}

/**
 * @param {Figure} value
 * @param {string} unit
 */
function readingText(value, unit) {
  return unit.endsWith('h') ? figure(value, 7, 4) : figure(value, unit === '' ? 4 : 5, 3);
}

/**
 * @param {HTMLTableElement} table
 * @param {Meter} meter
 * @param {About['readings']} kinds
 */
function build(table, meter, kinds) {
  table.createTHead().replaceChildren(html('tr', {},
    html('th', {id: 'meter-name'}),
    ...kinds.map(({name, unit}) => html('th', {scope: 'col'}, unit || name.toUpperCase()))));
  table.tBodies[0].replaceChildren(...Object.keys(meter.readings).map((channel) => {
    const phase = phaseOf(meter, channel);
    return html('tr', {'data-phase': phase},
      html('th', {scope: 'row'},
        svg('svg', {}, svg('path', {class: 'trace', d: 'M0 4H26'})),
        channel, html('span', {class: 'note'}, phase === 'total' ? ' all' : '')),
      ...kinds.map(({name}) => html('td', {'data-reading': `${name}.${channel}`})));
  }));
}

/**
 * @param {Meter} meter
 * @param {About['readings']} kinds
 */
export function showReadings(meter, kinds) {
  const table = byId('readings', HTMLTableElement);
  if (table.dataset.model !== meter.model) build(table, meter, kinds);
  table.dataset.model = meter.model;
  table.classList.toggle('unpowered', !meter.powered);
  byId('readings-note', HTMLElement).hidden = !meter.three_phase;
  setText(byId('meter-name', HTMLElement), meter.name);
  Object.values(meter.readings).forEach((values, row) => kinds.forEach(({name, unit}, column) => {
    const cell = table.tBodies[0].rows[row].cells[1 + column];
    setText(cell, meter.powered ? readingText(values[name], unit) : '–');
    cell.classList.toggle('odd', typeof values[name] === 'string');
  }));
}
