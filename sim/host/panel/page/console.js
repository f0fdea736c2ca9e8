// Sends steps, whether typed or from a control, and logs each with its result.

import {byId, html} from './dom.js';
import {Refusal, request} from './link.js';

const LOG_MAX = 200;
// A step that takes longer is waiting for something, and the next need not wait with it.
const TURN_MS = 500;
// Each holds a connection, and a browser allows only six.
const WAITING_MAX = 3;

/**
 * The up and down keys bring back earlier steps.
 * @param {HTMLInputElement} input
 * @param {string[]} steps
 */
function offerHistory(input, steps) {
  let back = 0;
  input.addEventListener('keydown', (event) => {
    if (event.key === 'Enter') back = 0;
    if (event.key !== 'ArrowUp' && event.key !== 'ArrowDown') return;
    event.preventDefault();
    back = Math.max(0, Math.min(steps.length, back + (event.key === 'ArrowUp' ? 1 : -1)));
    input.value = back ? steps[steps.length - back] : '';
  });
}

/** @param {HTMLInputElement} input gets the focus at the key "/", unless that is being typed */
function offerShortcut(input) {
  addEventListener('keydown', (event) => {
    const {target} = event;
    const typing = target instanceof HTMLInputElement && /^(text|search)$/.test(target.type);
    if (event.key !== '/' || typing || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    input.focus();
  });
}

/**
 * @param {string} step
 * @param {AbortSignal} signal
 */
async function post(step, signal) {
  try {
    const response = await request('step', {method: 'POST', body: step, signal});
    return {done: true, output: await response.text()};
  } catch (error) {
    const why = signal.aborted ? 'cancelled' : 'the simulator did not answer';
    return {done: false, output: error instanceof Refusal ? error.message : why};
  }
}

/** @param {() => void} onDone called after each step */
export function createConsole(onDone) {
  const log = byId('log', HTMLElement);
  const input = byId('step', HTMLInputElement);
  /** @type {string[]} */
  const history = [];
  let waiting = 0;
  /** @type {Promise<unknown>} Steps leave in the order they were given. */
  let turn = Promise.resolve();

  /** @param {string} step */
  async function run(step) {
    const abort = new AbortController();
    const cancel = html('button', {type: 'button', class: 'quiet'}, 'Cancel');
    cancel.addEventListener('click', () => abort.abort());
    const line = html('li', {}, step, ' ', cancel);
    log.append(line);
    if (log.children.length > LOG_MAX) log.children[0].remove();
    log.scrollTop = log.scrollHeight;

    const {done, output} = ++waiting > WAITING_MAX
      ? {done: false, output: `${WAITING_MAX} steps are waiting already: cancel one`}
      : await post(step, abort.signal);
    waiting--;
    line.className = done ? 'done' : 'failed';
    cancel.replaceWith(html('samp', {}, output.trim()));
    log.scrollBy(0, line.getBoundingClientRect().top - log.getBoundingClientRect().top);
    onDone();
    return done;
  }

  /** @type {SendStep} */
  function send(step) {
    if (history[history.length - 1] !== step) history.push(step);
    const result = turn.then(() => run(step));
    turn = turn.then(() =>
      Promise.race([result, new Promise((resolve) => setTimeout(resolve, TURN_MS))]));
    return result;
  }

  byId('step-form', HTMLElement).addEventListener('submit', (event) => {
    event.preventDefault();
    if (input.value.trim()) send(input.value.trim());
    input.value = '';
  });
  offerHistory(input, history);
  offerShortcut(input);
  return send;
}
