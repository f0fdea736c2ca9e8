// The column of controls. Each of them does nothing but send a step.

import {createCircuitControls} from './circuit.js';
import {byId, setText} from './dom.js';
import {createFaultControls} from './faults.js';

/** @param {SendStep} send */
export function createControls(send) {
  let chosen = '';
  const aim = () => byId('aim-at', HTMLSelectElement).value === 'all' ? 'all' : chosen;
  const showCircuit = createCircuitControls(send, aim);
  const showFaults = createFaultControls(send, aim);

  for (const button of byId('power', HTMLElement).querySelectorAll('button')) {
    button.addEventListener('click', () => send(`power ${aim()} ${button.value}`));
  }
  const emcy = byId('emcy-form', HTMLElement);
  emcy.addEventListener('submit', (event) => {
    event.preventDefault();
    send(`emcy ${aim()} ${byId('emcy-code', HTMLInputElement).value.trim()}`);
  });
  byId('emcy-clear', HTMLElement).addEventListener('click', () => send(`emcy ${aim()} 0`));
  const adapter = byId('adapter-form', HTMLElement);
  adapter.addEventListener('submit', (event) => {
    event.preventDefault();
    send(`link ${byId('adapter-state', HTMLSelectElement).value}`);
  });
  byId('tcp-close', HTMLElement).addEventListener('click', () => send(`close ${aim()}`));

  return (/** @type {Meter} */ meter, /** @type {About} */ about) => {
    chosen = meter.name;
    setText(byId('aim-one', HTMLElement), chosen);
    byId('step', HTMLInputElement).placeholder =
      about.speed === 0 ? 'advance 1s' : `set ${chosen} current.a 25 over 5s`;
    byId('controls', HTMLFieldSetElement).disabled = false;
    emcy.hidden = meter.interface !== 'canopen';
    adapter.hidden = meter.interface.startsWith('modbus');
    byId('tcp', HTMLElement).hidden = !adapter.hidden;
    showCircuit(meter);
    showFaults(meter, about.faults[meter.model]);
  };
}
