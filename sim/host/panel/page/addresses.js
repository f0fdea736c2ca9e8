// Where a master connects.

import {byId, html} from './dom.js';

/** @type {Record<string, string>} */
const KIND_NAMES = {
  'slcan': 'slcan',
  'can': 'SocketCAN',
  'emulate-can': 'Emulated CAN',
  'modbus-tcp': 'Modbus TCP',
  'modbus-rtu': 'Modbus RTU',
  'control': 'pmsim ctl',
};

/** @param {string} lines as the program prints them; a meter's own port is "KIND.METER ADDRESS" */
export function showAddresses(lines) {
  const items = [...lines.matchAll(/^([a-z-]+)(?:\.(\S+))? (.*)$/gm)]
    .filter(([, kind]) => kind !== 'panel')
    .map(([, kind, meter, address]) => html('div', {},
      html('dt', {}, KIND_NAMES[kind] || kind, meter ? ` of ${meter}` : ''),
      html('dd', {}, address)));
  byId('addresses', HTMLElement).replaceChildren(...items);
}
