// The fundamentals as arrows: voltages with solid heads, and currents with hollow ones.

import {byId, svg} from './dom.js';
import {figure} from './format.js';
import {label, paint} from './plot.js';

// Currents are drawn shorter, so that one in phase with its voltage is still seen.
const CURRENT_REACH = 0.62;
// The angle of anything smaller than this is noise.
const VOLTAGE_MIN_V = 1;
const CURRENT_MIN_A = 0.005;

/** @typedef {Input & {tag: string, unit: string, reach: number}} Arrow */

/**
 * @param {Input[]} inputs
 * @param {{symbol: string, unit: string, least: number, reach: number}} kind
 * @returns {Arrow[]}
 */
function arrowsOf(inputs, {symbol, unit, least, reach}) {
  const largest = Math.max(...inputs.map(({rms}) => rms));
  return inputs.filter(({rms}) => rms >= least).map((input) =>
    ({...input, tag: symbol + input.name, unit, reach: reach * input.rms / largest}));
}

/**
 * @param {Arrow} arrow
 * @param {number} radius
 */
function drawArrow({phase, unit, angle_deg, reach}, radius) {
  const length = Math.max(9, reach * radius);
  return svg('g', {'data-phase': phase, 'transform': `rotate(${-angle_deg})`},
    svg('path', {class: 'trace', d: `M0 0H${length - 7}`}),
    svg('path', {class: unit === 'V' ? 'head' : 'head hollow', d: `M${length} 0l-8 -3.2v6.4z`}));
}

/**
 * A tag stands beyond its arrow, or lower if that place is taken.
 * @param {Arrow[]} arrows
 * @param {number} radius
 */
function drawTags(arrows, radius) {
  /** @type {{x: number, y: number}[]} */
  const taken = [];
  return arrows.map(({tag, phase, angle_deg, reach}) => {
    const distance = Math.max(9, reach * radius) + 10;
    const angle = angle_deg * Math.PI / 180;
    const at = {x: distance * Math.cos(angle), y: -distance * Math.sin(angle)};
    while (taken.some(({x, y}) => Math.abs(x - at.x) < 15 && Math.abs(y - at.y) < 10)) at.y += 4;
    taken.push(at);
    return label(at.x, at.y, 'middle', tag, phase);
  });
}

/** @param {Scope} scope */
export function showPhasors(scope) {
  const arrows = [
    ...arrowsOf(scope.voltages, {symbol: 'V', unit: 'V', least: VOLTAGE_MIN_V, reach: 1}),
    ...arrowsOf(scope.currents,
      {symbol: 'I', unit: 'A', least: CURRENT_MIN_A, reach: CURRENT_REACH}),
  ];
  const words = arrows.map(({tag, rms, unit, angle_deg}) =>
    `${tag} ${figure(rms, 4, 3)} ${unit} at ${figure(angle_deg, 4, 1)}°`).join('\n');

  const surface = byId('phasors', SVGSVGElement);
  surface.setAttribute('aria-label', `Phasors: ${words || 'none'}`);
  byId('phasors-plot', HTMLElement).title = words;
  paint(surface, (width, height) => {
    const radius = Math.max(20, Math.min(width / 2 - 22, height / 2 - 16));
    const spokes = [0, 30, 60, 90, 120, 150].map((angle) =>
      svg('path', {class: 'grid', d: `M${-radius} 0H${radius}`, transform: `rotate(${angle})`}));
    return [svg('g', {transform: `translate(${width / 2} ${height / 2})`},
      svg('circle', {class: 'grid', r: radius}),
      svg('circle', {class: 'grid', r: radius * CURRENT_REACH}),
      ...spokes,
      ...arrows.map((arrow) => drawArrow(arrow, radius)),
      ...drawTags(arrows, radius))];
  });
}
