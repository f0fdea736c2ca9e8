// "Save as scenario". A crash of the master ends the simulator, so the page keeps its own copy.

import {byId, html} from './dom.js';
import {getWithin} from './link.js';

/** @param {Blob} file */
function download(file) {
  const href = URL.createObjectURL(file);
  html('a', {href, download: 'panel.ini'}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** @param {string[]} lines */
const fileOf = (lines) => new Blob(lines.map((line) => `${line}\n`));

export function createSaver() {
  const save = byId('save', HTMLButtonElement);
  const saveEarlier = byId('save-earlier', HTMLButtonElement);
  /** @type {string[]} */
  let lines = [];
  /** @type {string[]} Of the last run before this one that had any steps. */
  let earlier = [];
  let run = 0;

  save.addEventListener('click', async () => {
    const kept = fileOf(lines);
    const live = document.body.dataset.link === 'up';
    const latest = live && await getWithin('scenario', (answer) => answer.blob()).catch(() => kept);
    download(latest || kept);
  });
  saveEarlier.addEventListener('click', () => download(fileOf(earlier)));

  return {
    hasScenario: () => lines.length > 0,

    /** @param {About} about of the simulator that has answered, which may be a new one */
    follow({opened_us}) {
      if (opened_us === run) return;
      run = opened_us;
      if (lines.length > lines.indexOf('[timeline]') + 1) earlier = lines;
      lines = [];
      save.disabled = true;
      saveEarlier.hidden = earlier.length === 0;
    },

    /** @param {ScenarioChange} change */
    update({keep, rest}) {
      lines = lines.slice(0, keep).concat(rest.split('\n').slice(0, -1));
      save.disabled = false;
    },
  };
}
