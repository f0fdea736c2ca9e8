// How the master is doing: the verdict in the top bar, and the tab with the timeline and watches.

import {byId, rowsOf, setText} from './dom.js';
import {count} from './format.js';

/**
 * Nothing is called passed while it can still fail, or if nothing was checked.
 * @param {Checks} checks
 * @param {boolean} live
 * @returns {[string, string]} the words, and their tone
 */
function verdictOf({verdict, met, next_step, watches, crash_status}, live) {
  const open = next_step !== null || watches.some(({state}) => state === 'running');
  if (verdict === 'failed') return ['Failed', 'bad'];
  if (crash_status) return ['Master crashed', 'bad'];
  if (verdict !== 'passed') return [verdict[0].toUpperCase() + verdict.slice(1), 'doubtful'];
  if (open && !live) return ['Unfinished', 'doubtful'];
  if (met === 0) return [open ? 'No verdict yet' : 'No verdict', ''];
  return [live ? 'Passing so far' : 'Passed', 'good'];
}

/** @param {Checks} checks */
function timelineOf({steps, next_step}) {
  if (next_step) return `at line ${next_step.line}: ${next_step.text}`;
  return steps ? 'over' : 'none';
}

/** @param {Watch} watch */
function rowOf({text, state, seen, since_s, until_s, why}) {
  const span = `${since_s.toFixed(1)} to ${until_s === null ? 'the end' : until_s.toFixed(1)}`;
  return {cells: [state, why ? `${text}\n${why}` : text, count(seen), span],
    className: state.replace(' ', '-')};
}

export function createChecks() {
  const chip = byId('verdict', HTMLButtonElement);
  const reason = byId('checks-reason', HTMLElement);
  const showWatches = rowsOf(byId('watch-rows', HTMLElement), ['', 'code', '', 'dim']);
  /** @type {Checks | undefined} */
  let latest;

  /**
   * @param {Checks} checks
   * @param {boolean} live
   */
  function draw(checks, live) {
    const [words, tone] = verdictOf(checks, live);
    chip.hidden = false;
    chip.className = tone;
    setText(chip, words);
    setText(byId('checks-score', HTMLElement),
      `${words}: ${count(checks.met)} met, ${count(checks.failed)} failed`);
    reason.hidden = !checks.reason;
    setText(reason, (checks.reason_line ? `Line ${checks.reason_line}: ` : '') + checks.reason);
    setText(byId('checks-timeline', HTMLElement), timelineOf(checks));
    showWatches(checks.watches.map(rowOf));
    byId('watches-empty', HTMLElement).hidden = checks.watches.length > 0;
  }

  chip.addEventListener('click', () => {
    byId('checks-tab', HTMLElement).click();
    byId('tables', HTMLElement).scrollIntoView({block: 'nearest'});
  });

  return {
    /** The status with which the master has ended the run, or 0. */
    crashStatus: () => latest ? latest.crash_status : 0,

    /** @param {Checks} checks */
    show(checks) {
      latest = checks;
      draw(checks, true);
    },

    /** The simulator has gone, so what it said last is final. */
    end() {
      if (latest) draw(latest, false);
    },
  };
}
