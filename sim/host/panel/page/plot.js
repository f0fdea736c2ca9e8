// What the plots share: a surface, round scales, and a chart of lines with their letters.

import {svg} from './dom.js';
import {brief} from './format.js';

const TAG_HEIGHT = 11;

/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */
/** @typedef {{low: number, high: number, step: number}} Scale */
/** @typedef {{tag: string, phase: string, points: [number, number][]}} Line */

/**
 * Replaces the picture with one that is drawn for its present size, in pixels.
 * @param {SVGSVGElement} surface
 * @param {(width: number, height: number) => Element[]} draw
 */
export function paint(surface, draw) {
  const {width, height} = surface.getBoundingClientRect();
  if (width === 0) return; // It is behind a tab.
  surface.setAttribute('viewBox', `0 0 ${width} ${height}`);
  surface.replaceChildren(...draw(width, height));
}

/**
 * The first of `steps`, times a power of ten, that is at least `value`.
 * @param {number} value above 0
 * @param {number[]} steps from 1 up to, not including, 10
 */
export function roundUp(value, steps) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * (steps.find((step) => step * decade >= value) || 10);
}

/**
 * @param {number} x
 * @param {number} y
 * @param {'start' | 'middle' | 'end'} anchor
 * @param {string} text
 * @param {string} [phase] to show it in the colour of
 */
export function label(x, y, anchor, text, phase) {
  const look = phase ? {class: 'tag', 'data-phase': phase} : undefined;
  return svg('text', {x, y, 'text-anchor': anchor, ...look}, text);
}

/** @param {Scale} scale */
function marksOf({low, high, step}) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({length}, (_, i) => (first + i) * step);
}

/**
 * Moves tags apart until none covers another, and keeps them above `bottom`.
 * @param {{y: number}[]} tags
 * @param {number} bottom
 */
function spread(tags, bottom) {
  tags.sort((a, b) => a.y - b.y);
  tags.forEach((tag, i) => {
    if (i > 0) tag.y = Math.max(tag.y, tags[i - 1].y + TAG_HEIGHT);
  });
  tags.forEach((tag, i) => {
    tag.y = Math.min(tag.y, bottom - (tags.length - 1 - i) * TAG_HEIGHT);
  });
}

/**
 * A grid, the lines on it, and the tag of each beside its end. A value that is not finite is a gap.
 * @param {Box} box
 * @param {Scale & {text?: (value: number) => string}} across
 * @param {Scale & {unit: string}} up
 * @param {Line[]} lines
 */
export function chart(box, across, up, lines) {
  /** @param {number} value */
  const x = (value) =>
    box.left + (box.right - box.left) * (value - across.low) / (across.high - across.low);
  /** @param {number} value */
  const y = (value) => box.bottom - (box.bottom - box.top) * (value - up.low) / (up.high - up.low);
  const crisp = (/** @type {number} */ at) => Math.round(at) + 0.5;

  const grid = [
    ...marksOf(across).map((mark) => `M${crisp(x(mark))} ${box.top}V${box.bottom}`),
    ...marksOf(up).map((mark) => `M${box.left} ${crisp(y(mark))}H${box.right}`),
  ];
  const {text} = across;
  const paths = lines.map(({phase, points}) => svg('path', {
    'class': 'trace',
    'data-phase': phase,
    'd': points.map(([at, value], i) => {
      const command = i > 0 && isFinite(points[i - 1][1]) ? 'L' : 'M';
      return isFinite(value) ? `${command}${x(at).toFixed(1)} ${y(value).toFixed(1)}` : '';
    }).join(''),
  }));
  const tags = lines.filter(({points}) => points.length > 0)
    .map(({tag, phase, points}) => ({tag, phase, y: y(points[points.length - 1][1])}))
    .filter((tag) => isFinite(tag.y));
  spread(tags, box.bottom);

  return [
    svg('path', {class: 'grid', d: grid.join('')}),
    svg('path', {class: 'zero', d: `M${box.left} ${crisp(y(0))}H${box.right}`}),
    ...marksOf(up).map((mark) => label(box.left - 5, y(mark), 'end',
      `${brief(mark)}${mark === 0 ? '' : up.unit}`)),
    ...text ? marksOf(across).map((at) => label(x(at), box.bottom + 11, 'middle', text(at))) : [],
    ...paths,
    ...tags.map((tag) => label(box.right + 5, tag.y, 'start', tag.tag, tag.phase)),
  ];
}
