// Joins the parts of the page to the simulator. What concerns all meters arrives as events; the
// chosen meter is fetched, one request at a time, so a slow page only asks less often.

import {createConsole} from './console.js';
import {createControls} from './controls.js';
import {byId, html} from './dom.js';
import {createFaceplate} from './faceplate.js';
import {setUpTheme, showLinkDown, showLinkUp, showTick} from './header.js';
import {getJson, stayConnected} from './link.js';
import {createObjects} from './objects.js';
import {showPhasors} from './phasors.js';
import {showReadings} from './readings.js';
import {createRoster} from './roster.js';
import {showScope} from './scope.js';
import {createTabs} from './tabs.js';
import {createTraffic} from './traffic.js';
import {createTrend} from './trend.js';

const REFRESH_MS = 250;

/** @type {About | undefined} Undefined while the link is down. */
let about;
/** @type {MeterSummary[]} */
let meters = [];
let fetching = false;
let outdated = false;

const send = createConsole(refreshNow);
const roster = createRoster(refreshNow);
const tabs = createTabs(refreshNow);
const showFaceplate = createFaceplate(send);
const showControls = createControls(send);
const objects = createObjects();
const traffic = createTraffic();
const trend = createTrend();

/**
 * @param {Meter} meter
 * @param {number} index
 * @param {About} run
 */
function showMeter(meter, index, run) {
  showFaceplate(meter, run);
  showReadings(meter, run.readings);
  showControls(meter, run);
  objects.showMeter(meter);
  tabs.offer('tpdos', meter.tpdos.length > 0);
  traffic.choose(meter.name);
  showScope(meter);
  showPhasors(meter.scope);
  trend.show(meter, index);
}

async function refresh() {
  const index = roster.chosen();
  if (fetching || !about || index < 0 || index >= meters.length || document.hidden) return;
  fetching = true;
  outdated = false;
  const paths = [`meter/${index}`, ...tabs.current() === 'objects' ? [`objects/${index}`] : []];
  // A failure needs no word here: the stream of events tells when the simulator has gone.
  const [meter, entries] = await Promise.all(paths.map(getJson)).catch(() => []);
  fetching = false;
  if (outdated) {
    refresh();
  } else if (meter && about) {
    showMeter(meter, index, about);
    if (entries) objects.showEntries(entries);
  }
}

/** After a step or a choice, an answer that is on its way may be of the state before. */
function refreshNow() {
  outdated = true;
  refresh();
}

/** @param {About} run */
function onLinkUp(run) {
  about = run;
  trend.clear();
  showLinkUp(run);
  byId('step', HTMLInputElement).maxLength = run.step_max;
  byId('save', HTMLButtonElement).disabled = false;
}

/** @param {string} refusal */
function onLinkDown(refusal) {
  if (about) traffic.add(['the connection to the simulator was lost here']);
  about = undefined;
  meters = [];
  outdated = true;
  showLinkDown(refusal);
  byId('controls', HTMLFieldSetElement).disabled = true;
  byId('save', HTMLButtonElement).disabled = true;
}

setUpTheme();
byId('save', HTMLElement).addEventListener('click',
  () => html('a', {href: 'scenario', download: 'panel.ini'}).click());
setInterval(refresh, REFRESH_MS);
stayConnected(onLinkUp, onLinkDown, {
  meters(/** @type {MeterSummary[]} */ all) {
    meters = all;
    roster.show(all);
  },
  tick(/** @type {Tick} */ tick) {
    showTick(tick);
    trend.record(tick.time_s, meters);
  },
  traffic: traffic.add,
  lost: traffic.lose,
});
