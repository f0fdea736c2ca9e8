// The dictionary or register map, and the TPDOs.

import {byId, rowsOf, setText} from './dom.js';
import {count, filterOf} from './format.js';

/** @type {Record<string, string>} */
const MAP_NAMES = {'canopen': 'Dictionary', 'raw-can': 'Values'};

/**
 * What sets a TPDO off, by the transmission types of CiA 301.
 * @param {Tpdo} tpdo
 */
function triggersOf({type, event_ms, remote, inhibit_100us}) {
  const triggers = [];
  if (type <= 240) triggers.push(type > 1 ? `every ${type} SYNCs` : 'every SYNC');
  if (type >= 254 && event_ms > 0) triggers.push(`every ${event_ms} ms`);
  if (type >= 252 && remote) triggers.push('on request');
  if (inhibit_100us > 0) triggers.push(`inhibited for ${inhibit_100us / 10} ms`);
  return `${type}: ${triggers.join(', ') || 'never'}`;
}

/**
 * @param {Tpdo} tpdo
 * @param {number} index
 */
function tpdoRow(tpdo, index) {
  const id = `${tpdo.cob_id.toString(16).toUpperCase().padStart(3, '0')}h`;
  const state = tpdo.active ? '● active' : tpdo.valid ? '○ valid' : 'invalid';
  return {
    className: tpdo.active ? 'active' : tpdo.valid ? '' : 'idle',
    cells: [`${index + 1}`, state, tpdo.cob_id ? id : '', tpdo.carries, triggersOf(tpdo),
      count(tpdo.sent)],
  };
}

export function createObjects() {
  const filter = byId('objects-filter', HTMLInputElement);
  const showEntryRows =
    rowsOf(byId('object-rows', HTMLElement), ['code', '', 'dim', 'dim', 'code']);
  const showTpdoRows = rowsOf(byId('tpdo-rows', HTMLElement), ['', '', 'code', '', '', '']);
  /** @type {Entry[]} */
  let entries = [];

  function draw() {
    const passes = filterOf(filter.value);
    showEntryRows(entries
      .filter(({where, name, access}) => passes(`${where} ${name} ${access}`))
      .map(({where, name, type, access, value}) => ({cells: [where, name, type, access, value]})));
  }
  filter.addEventListener('input', draw);

  return {
    /** @param {Meter} meter */
    showMeter(meter) {
      const active = meter.tpdos.filter((tpdo) => tpdo.active).length;
      setText(byId('objects-tab', HTMLElement), MAP_NAMES[meter.interface] || 'Registers');
      setText(byId('tpdos-tab', HTMLElement), active ? `TPDOs ● ${active}` : 'TPDOs');
      showTpdoRows(meter.tpdos.map(tpdoRow));
    },

    /** @param {Entry[]} all */
    showEntries(all) {
      entries = all;
      draw();
    },
  };
}
