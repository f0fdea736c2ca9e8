// The decoded traffic. Many rows are kept for the filter, and only the latest are in the table.

import {byId, html, setText} from './dom.js';
import {count, filterOf} from './format.js';

const KEPT_MAX = 20000;
const SHOWN_MAX = 150;
const SHOWN_PAUSED_MAX = 2000;
const DRAW_EVERY_MS = 200;

/** @typedef {TrafficRow | string} Item a row, or a remark of the panel's own */

/** @param {Item} item */
function elementOf(item) {
  if (typeof item === 'string') {
    return html('tr', {class: 'remark'}, html('td', {colspan: 4}, item));
  }
  const fate = item.lost && item.faults ? '' : item.fate; // The fault and the stroke say it.
  const row = html('tr', {},
    html('td', {class: 'code dim'}, (item.time_us / 1e6).toFixed(6)),
    html('td', {}, item.sender),
    html('td', {class: 'code', title: item.lost ? 'Never on the wire' : item.frame}, item.frame),
    html('td', {title: item.meaning}, html('span', {class: 'badge'}, item.faults),
      html('span', {class: 'badge fate'}, fate), item.meaning));
  row.classList.toggle('asked', item.sender !== item.meter);
  row.classList.toggle('faulted', item.faults !== '' || item.lost);
  row.classList.toggle('connection', item.frame === '');
  row.classList.toggle('lost', item.lost);
  return row;
}

/**
 * What the user has asked to see. Remarks always pass: a gap may have held anything.
 * @param {string} meter the chosen one
 * @returns {(item: Item) => boolean}
 */
function currentFilter(meter) {
  const passes = filterOf(byId('traffic-filter', HTMLInputElement).value);
  const own = byId('traffic-own', HTMLInputElement).checked;
  const faulted = byId('traffic-faulted', HTMLInputElement).checked;
  return (item) => typeof item === 'string' ||
    ((!own || item.meter === meter) && (!faulted || item.faults !== '') &&
     passes(`${item.sender} ${item.meter} ${item.frame} ${item.meaning} ${item.faults} ` +
       item.fate));
}

export function createTraffic() {
  const view = byId('traffic', HTMLElement);
  const body = byId('traffic-rows', HTMLElement);
  const pause = byId('traffic-pause', HTMLButtonElement);
  /** @type {Item[]} */
  let kept = [];
  /** @type {Item[] | undefined} What was kept when the user paused. */
  let frozen;
  let undrawn = 0;
  let leftAt = 0; // Where the table was last scrolled to. Above that, the user is reading.
  let lost = 0;
  let meter = '';

  /**
   * @param {Item[]} items
   * @param {boolean} afresh in place of the rows that are there
   */
  function draw(items, afresh) {
    const limit = frozen ? SHOWN_PAUSED_MAX : SHOWN_MAX;
    const atEnd = view.scrollHeight - view.scrollTop - view.clientHeight < 10;
    const following = afresh || atEnd || view.scrollTop >= leftAt;
    if (afresh) body.replaceChildren();
    body.append(...items.filter(currentFilter(meter))
      .filter((item, i, all) => typeof item !== 'string' || typeof all[i + 1] !== 'string')
      .slice(-limit).map(elementOf));
    while (body.children.length > limit) body.children[0].remove();

    const empty = byId('traffic-empty', HTMLElement);
    empty.hidden = body.children.length > 0;
    setText(empty, kept.length > 0 ? 'No frame passes the filter.' : 'Waiting for frames.');
    if (following) view.scrollTop = view.scrollHeight;
    leftAt = following ? view.scrollTop : Infinity;
  }

  function redraw() {
    undrawn = 0;
    draw(frozen || kept, true);
  }

  setInterval(() => {
    if (frozen || undrawn === 0 || document.hidden) return;
    draw(kept.slice(-undrawn), false);
    undrawn = 0;
  }, DRAW_EVERY_MS);

  /** @param {Item[]} items */
  function add(items) {
    kept.push(...items);
    kept.splice(0, kept.length - KEPT_MAX);
    undrawn += items.length;
  }

  /** @param {number} total */
  function showLost(total) {
    lost = total;
    setText(byId('traffic-lost', HTMLElement), lost ? `Rows not shown: ${count(lost)}` : '');
  }

  byId('traffic-tools', HTMLElement).addEventListener('input', redraw);
  byId('traffic-tab', HTMLElement).addEventListener('click', () => setTimeout(redraw));
  pause.addEventListener('click', () => {
    frozen = frozen ? undefined : kept.slice();
    pause.setAttribute('aria-pressed', `${Boolean(frozen)}`);
    view.classList.toggle('paused', Boolean(frozen));
    redraw();
  });
  byId('traffic-clear', HTMLElement).addEventListener('click', () => {
    kept = [];
    frozen = frozen && [];
    showLost(0);
    redraw();
  });
  new ResizeObserver(() => draw([], false)).observe(view);
  redraw();

  return {
    add,

    /** @param {number} rows that the simulator could not send */
    lose(rows) {
      showLost(lost + rows);
      add([`${count(rows)} rows not shown: they came too fast for the page`]);
    },

    /** @param {string} name of the chosen meter */
    choose(name) {
      if (name === meter) return;
      meter = name;
      if (byId('traffic-own', HTMLInputElement).checked) redraw();
    },
  };
}
