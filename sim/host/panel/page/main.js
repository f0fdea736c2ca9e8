// Joins the parts of the page to the simulator. What concerns all meters arrives as events; the
// chosen meter is fetched, one request at a time, so a slow page only asks less often.

import {showAddresses} from './addresses.js';
import {createChecks} from './checks.js';
import {createConsole} from './console.js';
import {createControls} from './controls.js';
import {byId} from './dom.js';
import {createFaceplate} from './faceplate.js';
import {setUpTheme, showLinkDown, showLinkUp, showTick} from './header.js';
import {createHelp} from './help.js';
import {getJson, stayConnected} from './link.js';
import {createObjects} from './objects.js';
import {showPhasors} from './phasors.js';
import {showReadings} from './readings.js';
import {createRoster} from './roster.js';
import {createSaver} from './save.js';
import {showScope} from './scope.js';
import {createTabs} from './tabs.js';
import {createTraffic} from './traffic.js';
import {createTrend} from './trend.js';

const REFRESH_MS = 250;
const SMALL_LAPTOP = matchMedia('(960px < width <= 1260px)'); // As in narrow.css.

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
const showHelp = createHelp();
const checks = createChecks();
const saver = createSaver();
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
  showAddresses(run.addresses);
  showHelp(run.steps);
  saver.follow(run);
}

/** @param {string} refusal */
function onLinkDown(refusal) {
  if (about) traffic.add(['the connection to the simulator was lost here']);
  about = undefined;
  meters = [];
  outdated = true;
  checks.end();
  showLinkDown(refusal, checks.crashStatus(), saver.hasScenario());
  byId('controls', HTMLFieldSetElement).disabled = true;
}

/** On a small laptop the plots would crowd out the traffic, so they go behind a tab. */
function placePlots() {
  const plots = byId('plots-card', HTMLElement);
  if (SMALL_LAPTOP.matches) byId('plots', HTMLElement).append(plots);
  else byId('tables', HTMLElement).before(plots);
  tabs.offer('plots', SMALL_LAPTOP.matches);
}

setUpTheme();
placePlots();
SMALL_LAPTOP.addEventListener('change', placePlots);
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
  checks: checks.show,
  scenario: saver.update,
  traffic: traffic.add,
  lost: traffic.lose,
});
