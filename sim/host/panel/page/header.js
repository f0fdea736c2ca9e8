// The top bar: the title, the clock, the bus load, the state of the link and the theme.

import {byId, setText} from './dom.js';
import {clock, count} from './format.js';

const THEME_KEY = 'pmsim-theme';

/** @param {string} id */
const part = (id) => byId(id, HTMLElement);

/** @param {About} about */
export function showLinkUp(about) {
  document.body.dataset.link = 'up';
  document.title = about.title ? `${about.title} · pmsim` : 'pmsim';
  part('banner').hidden = true;
  part('bus').hidden = about.bitrate === 0;
  part('bus').title = `Of ${about.bitrate / 1000} kbit/s`;
  setText(part('link'), 'Live');
  setText(part('title'), about.title);
  setText(part('speed'), about.speed === 1 ? '' : about.speed ? `× ${about.speed}` : 'stopped');
}

/**
 * @param {string} refusal
 * @param {number} crashStatus with which the master has ended the run, or 0
 * @param {boolean} canSave
 */
export function showLinkDown(refusal, crashStatus, canSave) {
  const crash = crashStatus ? `The master ended with status ${crashStatus}. ` : '';
  const offer = canSave ? ', and you can still save it as a scenario, until you reload' : '';
  document.body.dataset.link = 'down';
  part('banner').hidden = false;
  setText(part('link'), 'Offline');
  setText(part('banner'), refusal
    ? `The simulator refuses this page: ${refusal}.`
    : `${crash}The simulator has gone. What you see is its last state${offer}. Reconnecting…`);
}

/** @param {Tick} tick */
export function showTick(tick) {
  setText(part('clock'), clock(tick.time_s));
  setText(part('load'), `${(100 * tick.bus_load).toFixed(1)} %`);
  part('load-bar').style.width = `${100 * Math.min(1, tick.bus_load)}%`;
  part('bus').classList.toggle('overloaded', tick.bus_load >= 1);
  setText(part('counters'), Object.entries(tick.counters)
    .filter(([, value]) => value > 0)
    .map(([name, value]) => `${name.replace(/_/g, ' ').replace(/^can/, 'CAN')}: ${count(value)}`)
    .map((text) => text[0].toUpperCase() + text.slice(1))
    .join(' · ') || 'No frames yet');
}

/**
 * A browser that is set to keep no site data throws when its storage is touched.
 * @param {(storage: Storage) => void} use
 */
function withStorage(use) {
  try {
    use(localStorage);
  } catch (error) {
    if (!(error instanceof DOMException)) throw error;
  }
}

/** The page follows the system, until the user asks for the other theme. */
export function setUpTheme() {
  const root = document.documentElement;
  const systemIsDark = matchMedia('(prefers-color-scheme: dark)');
  const system = () => systemIsDark.matches ? 'dark' : 'light';
  const other = () => (root.dataset.theme || system()) === 'dark' ? 'light' : 'dark';
  const label = () => setText(part('theme'), other() === 'dark' ? 'Dark' : 'Light');

  withStorage((storage) => root.setAttribute('data-theme', storage.getItem(THEME_KEY) || ''));
  label();
  systemIsDark.addEventListener('change', label);
  part('theme').addEventListener('click', () => {
    const theme = other() === system() ? '' : other();
    root.dataset.theme = theme;
    withStorage((storage) => storage.setItem(THEME_KEY, theme));
    label();
  });
}
