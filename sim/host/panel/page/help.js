// The forms of every step, from the program's own table.

import {byId, html} from './dom.js';

export function createHelp() {
  const dialog = byId('help', HTMLDialogElement);
  byId('help-open', HTMLElement).addEventListener('click', () => dialog.showModal());
  byId('help-close', HTMLElement).addEventListener('click', () => dialog.close());

  return (/** @type {About['steps']} */ steps) => {
    byId('help-steps', HTMLElement).replaceChildren(...steps.flatMap(({usage, summary}) =>
      [...usage.split('\n').map((form) => html('dt', {}, form)), html('dd', {}, summary)]));
  };
}
