// Many meters at a glance: a tile for each, and the names of those in trouble. It only repeats the
// list of meters, which is what a keyboard and a screen reader use.

import {byId, html, listOf, setText} from './dom.js';

const METERS_MIN = 5; // Fewer fit in the list.
const LARGE_TILES_MAX = 128;

/** @type {[string, (meter: MeterSummary) => boolean][]} The first that fits marks a tile. */
const TROUBLES = [['off', ({state}) => state === 'off'], ['faulted', ({faults}) => faults > 0]];

/** @param {MeterSummary} meter */
function conditionOf(meter) {
  const [trouble] = TROUBLES.find(([, fits]) => fits(meter)) || [];
  return trouble || (['operational', 'on'].includes(meter.state) ? 'running' : 'idle');
}

/** @param {(index: number) => void} choose */
export function createFleet(choose) {
  const tiles = byId('fleet-tiles', HTMLElement);
  let chosen = -1;

  const showTiles = listOf(tiles, () => {
    const element = html('span', {class: 'tile'});
    element.addEventListener('click', () => choose([...tiles.children].indexOf(element)));
    return {
      element,
      show(/** @type {MeterSummary} */ meter, /** @type {number} */ index) {
        element.dataset.condition = conditionOf(meter);
        element.classList.toggle('chosen', index === chosen);
        element.title = `${meter.name}, #${meter.address}: ${meter.state}` +
          (meter.faults ? ', faulted' : '');
      },
    };
  });
  const showTroubles = listOf(byId('fleet-troubles', HTMLElement), () => {
    const [mark, total, names] = [html('span', {class: 'tile'}), html('b'), html('span')];
    return {
      element: html('li', {}, mark, total, names),
      show(/** @type {{trouble: string, meters: MeterSummary[]}} */ {trouble, meters}) {
        mark.dataset.condition = trouble;
        setText(total, `${meters.length} ${trouble}`);
        names.title = meters.map(({name}) => name).join(', ');
        setText(names, names.title);
      },
    };
  });

  return (/** @type {MeterSummary[]} */ all, /** @type {number} */ index) => {
    chosen = index;
    byId('fleet', HTMLElement).hidden = all.length < METERS_MIN;
    tiles.classList.toggle('small', all.length > LARGE_TILES_MAX);
    showTiles(all);
    showTroubles(TROUBLES.map(([trouble, fits]) => ({trouble, meters: all.filter(fits)}))
      .filter(({meters}) => meters.length > 0));
  };
}
