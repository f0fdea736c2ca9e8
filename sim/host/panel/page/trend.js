// Active power over simulated time. The page keeps it for every meter, from when it was opened.

import {byId} from './dom.js';
import {chart, paint, roundUp} from './plot.js';
import {phaseOf} from './readings.js';

// One a simulated second, or one a tick when time runs faster than that.
const POINTS_MAX = 300;
const SPAN_MIN_S = 30;

/** @type {[number, string][]} */
const TIME_UNITS = [[86400, 'd'], [3600, 'h'], [60, 'min'], [1, 's']];

/**
 * Seconds before now, in round units.
 * @param {number} span
 */
function timeScale(span) {
  const [size, unit] = TIME_UNITS.find(([seconds]) => span >= 2 * seconds) || [1, 's'];
  const text = (/** @type {number} */ at) => at ? `−${-at / size} ${unit}` : 'now';
  return {low: -span, high: 0, step: size * roundUp(span / size / 3, [1, 2, 3, 5]), text};
}

/**
 * A round scale that holds zero and every value.
 * @param {number[]} values
 */
function powerScale(values) {
  const least = Math.min(0, ...values);
  const most = Math.max(least < 0 ? 0 : 0.001, ...values);
  const step = roundUp((most - least) / 4, [1, 2, 2.5, 5]);
  const [low, high] = [step * Math.floor(least / step), step * Math.ceil(most / step)];
  return {low, high, step, unit: ''};
}

export function createTrend() {
  /** @type {{time: number, meters: MeterSummary[]}[]} */
  let history = [];

  return {
    clear() {
      history = [];
    },

    /**
     * @param {number} time in seconds
     * @param {MeterSummary[]} meters
     */
    record(time, meters) {
      const last = history[history.length - 1];
      if (last && Math.floor(last.time) === Math.floor(time)) last.meters = meters;
      else history.push({time: Math.floor(time), meters});
      if (history.length > POINTS_MAX) history.shift();
    },

    /**
     * @param {Meter} meter
     * @param {number} index of that meter
     */
    show(meter, index) {
      if (history.length === 0) return;
      const now = history[history.length - 1].time;
      const lines = Object.keys(meter.readings).map((channel, i) => ({
        tag: channel,
        phase: phaseOf(meter, channel),
        points: history.map(({time, meters}) => /** @type {[number, number]} */ (
          [time - now, Number(meters[index].kw[i])])),
      }));
      const values = lines.flatMap(({points}) => points.map(([, kw]) => kw)).filter(isFinite);
      paint(byId('trend', SVGSVGElement), (width, height) => chart(
        {left: 36, top: 8, right: width - 20, bottom: height - 21},
        timeScale(Math.max(SPAN_MIN_S, now - history[0].time)), powerScale(values), lines));
    },
  };
}
