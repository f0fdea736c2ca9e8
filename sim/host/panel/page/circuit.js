// The controls of the supply and the load. A field's id is the key that its `set` step names.

import {byId, html, listOf, setText} from './dom.js';

/**
 * "All" and a button for each input.
 * @param {HTMLElement} section
 * @param {() => void} onChange
 */
function createPicker(section, onChange) {
  let picked = '';
  const showChoices = listOf(section.getElementsByClassName('segments')[0], () => {
    const radio = html('input', {type: 'radio', name: section.id});
    const text = html('span');
    const element = html('label', {class: 'choice'}, radio, text);
    radio.addEventListener('change', () => {
      picked = radio.value;
      onChange();
    });
    return {
      element,
      show(/** @type {{name: string, phase: string}} */ {name, phase}) {
        radio.value = name;
        radio.checked = name === picked;
        element.dataset.phase = phase;
        setText(text, name || 'All');
      },
    };
  });

  return {
    suffix: () => picked && `.${picked}`,

    /**
     * Returns those that are picked.
     * @param {Input[]} inputs
     */
    show(inputs) {
      if (!inputs.some(({name}) => name === picked)) picked = '';
      showChoices([{name: '', phase: ''}, ...inputs]);
      return inputs.filter(({name}) => !picked || name === picked);
    },
  };
}

/**
 * A field follows the simulator, except while the user is changing it. Enter or leaving it sends
 * what was typed, and Escape takes it back.
 * @param {HTMLInputElement} field
 * @param {(value: string) => Promise<boolean>} commit
 * @returns {(values: string[]) => void} shows the values of the picked inputs
 */
function bindField(field, commit) {
  const slider = document.querySelector(`input[data-for="${field.id}"]`);
  const isBox = field.type === 'checkbox';
  let editing = false;
  let edits = 0;

  function edit() {
    editing = true;
    edits++;
  }

  function release() {
    editing = false;
    field.removeAttribute('aria-invalid');
  }

  async function submit() {
    const value = isBox ? (field.checked ? 'yes' : 'no') : field.value.trim();
    const edition = edits;
    const refused = value !== '' && !await commit(value);
    if (edits !== edition) return; // The user has gone on meanwhile.
    if (refused && !isBox && document.activeElement === field) {
      field.setAttribute('aria-invalid', 'true');
    } else {
      release();
    }
  }

  field.autocomplete = 'off';
  field.addEventListener('input', edit);
  field.addEventListener('change', () => editing && submit());
  field.addEventListener('blur', release);
  field.addEventListener('focus', () => {
    if (field.hasAttribute('data-pick')) field.value = '';
  });
  field.addEventListener('keydown', ({key}) => key === 'Escape' && release());
  if (slider instanceof HTMLInputElement) {
    slider.addEventListener('input', () => {
      edit();
      field.value = slider.value;
    });
    slider.addEventListener('change', submit);
    slider.addEventListener('blur', release);
  }

  return (values) => {
    if (editing) return;
    const mixed = values.some((value) => value !== values[0]);
    const text = mixed ? '' : values[0];
    if (isBox) {
      field.checked = text === 'yes';
      field.indeterminate = mixed;
      return;
    }
    // A browser suggests only what matches the text, so a field to pick in is empty while in use.
    const picking = field.hasAttribute('data-pick') && document.activeElement === field;
    field.placeholder = mixed ? 'mixed' : text;
    if (field.value !== text || picking) field.value = picking ? '' : text;
    if (slider instanceof HTMLInputElement) slider.value = values[0];
  };
}

/**
 * @param {SendStep} send
 * @param {() => string} aim the METER of a step
 */
export function createCircuitControls(send, aim) {
  const ramp = byId('ramp', HTMLSelectElement);
  /** @type {Meter | undefined} */
  let shown;

  /**
   * @param {string} key
   * @param {() => string} suffix
   */
  function bind(key, suffix) {
    const field = byId(key, HTMLInputElement);
    return bindField(field, (value) => {
      const over = ramp.value && field.hasAttribute('data-ramps') ? ` over ${ramp.value}` : '';
      return send(`set ${aim()} ${key}${suffix()} ${value}${over}`);
    });
  }

  /**
   * @param {string} id
   * @param {string[]} keys
   */
  function bindSection(id, keys) {
    const picker = createPicker(byId(id, HTMLElement), () => shown && show(shown));
    const fields = keys.map((key) => bind(key, picker.suffix));
    return (/** @type {Input[]} */ inputs, /** @type {Meter['settings']} */ settings) => {
      const picked = picker.show(inputs);
      keys.forEach((key, i) => fields[i](picked.map(({name}) => settings[`${key}.${name}`])));
    };
  }

  const showFrequency = bind('frequency', () => '');
  const showSupply = bindSection('supply', ['voltage', 'voltage_harmonics']);
  const showLoad = bindSection('load-controls',
    ['current', 'pf', 'reversed', 'current_shape', 'current_harmonics']);

  /** @param {Meter} meter */
  function show(meter) {
    shown = meter;
    const {settings, scope, playing} = meter;
    byId('current-slider', HTMLInputElement).max = `${meter.clamp_a}`;
    showFrequency([settings.frequency]);
    showSupply(scope.voltages, settings);
    showLoad(scope.currents, settings);
    const note = byId('load-note', HTMLElement);
    note.hidden = !playing;
    setText(note, playing);
  }
  return show;
}
