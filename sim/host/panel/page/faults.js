// The faults that are on the chosen meter, and the form that adds one.

import {byId, html, listOf, setText} from './dom.js';
import {count} from './format.js';

/** @type {Record<string, string>} What may follow a target. */
const WHICH_HINTS = {
  sdo: 'read 3200:1',
  pdo: 'any, or 1',
  modbus: 'read input 1100',
  id: '181',
};
/** @type {Record<string, string>} */
const WHICH_FORMS = {
  sdo: '[read|write] [INDEX[:SUB]]',
  pdo: '[N]',
  modbus: '[read|write] [input|holding|coil] [REGISTER]',
  id: 'HEX',
};

/**
 * Keeps what was selected, if it is still there.
 * @param {HTMLSelectElement} select
 * @param {string[]} values "" stands for everything
 */
function offer(select, values) {
  const kept = select.value;
  select.replaceChildren(...values.map((value) => html('option', {value}, value || 'everything')));
  if (values.includes(kept)) select.value = kept;
}

/** @param {(words: string) => void} add takes the step's words from the kind on */
function createForm(add) {
  const kind = byId('fault-kind', HTMLSelectElement);
  const args = byId('fault-arguments', HTMLInputElement);
  const target = byId('fault-target', HTMLSelectElement);
  const which = byId('fault-which', HTMLInputElement);
  const limits = [...byId('fault-limits', HTMLElement).querySelectorAll('input')];
  /** @type {FaultKind[]} */
  let kinds = [];

  function followTarget() {
    which.hidden = !(target.value in WHICH_HINTS);
    which.required = target.value === 'id';
    which.placeholder = WHICH_HINTS[target.value] || '';
    which.title = WHICH_FORMS[target.value] || '';
    which.value = '';
  }

  function followKind() {
    const info = kinds[kind.selectedIndex];
    args.hidden = !info.arguments;
    args.value = info.example;
    args.placeholder = args.title = info.arguments;
    args.setAttribute('aria-label', `Arguments: ${info.arguments}`);
    setText(byId('fault-effect', HTMLElement), info.effect);

    const aimedAt = target.value;
    offer(target, ['', ...info.targets]);
    if (target.value !== aimedAt || !aimedAt) followTarget();
    target.disabled = info.targets.length === 0;
    for (const limit of limits) limit.disabled = !info.counts && limit.name !== 'for';
  }

  kind.addEventListener('change', followKind);
  target.addEventListener('change', followTarget);
  byId('fault-form', HTMLElement).addEventListener('submit', (event) => {
    event.preventDefault();
    const words = [kind.value, args.value, target.value && `on ${target.value} ${which.value}`];
    for (const {name, value, disabled} of limits) {
      const unit = name === 'chance' && !value.includes('%') ? '%' : '';
      if (!disabled && value.trim()) words.push(`${name} ${value.trim()}${unit}`);
    }
    add(words.map((word) => word.trim()).filter(Boolean).join(' '));
  });

  return (/** @type {FaultKind[]} */ offered) => {
    if (offered === kinds) return;
    kinds = offered;
    offer(kind, kinds.map(({name}) => name));
    followKind();
  };
}

/**
 * @param {SendStep} send
 * @param {() => string} aim the METER of a step
 */
export function createFaultControls(send, aim) {
  const offerKinds = createForm((words) => send(`fault ${aim()} ${words}`));
  const showActive = listOf(byId('active-faults', HTMLElement), () => {
    const [text, fired] = [html('code'), html('span', {class: 'note'})];
    const clear = html('button', {type: 'button', class: 'quiet'}, 'Clear');
    clear.addEventListener('click', () => send(`clear ${aim()} ${clear.value}`));
    return {
      element: html('li', {}, text, fired, clear),
      show(/** @type {Meter['faults'][0]} */ fault) {
        setText(text, fault.text);
        setText(fired, `fired ${count(fault.fired)}`);
        clear.value = fault.kind;
        clear.title = `Clear every ${fault.kind} fault`;
      },
    };
  });
  byId('faults-clear', HTMLElement).addEventListener('click', () => send(`clear ${aim()}`));

  return (/** @type {Meter} */ meter, /** @type {FaultKind[]} */ kinds) => {
    offerKinds(kinds);
    showActive(meter.faults);
  };
}
