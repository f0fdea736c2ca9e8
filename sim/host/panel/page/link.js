// The connection to the simulator. Paths are relative, so a token in the page's address is kept.

const RETRY_MS = 1000;
// Ticks come ten times a second. A stopped process keeps its sockets, and only falls silent.
const SILENCE_MAX_MS = 4000;

/** The simulator answered, and said no. */
export class Refusal extends Error {}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export async function request(path, options) {
  const response = await fetch(path, options);
  if (!response.ok) throw new Refusal(await response.text());
  return response;
}

/**
 * Gives up when the simulator has been silent for too long.
 * @template T
 * @param {string} path
 * @param {(answer: Response) => Promise<T>} read
 */
export async function getWithin(path, read) {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), SILENCE_MAX_MS);
  try {
    return await read(await request(path, {signal: timeout.signal}));
  } finally {
    clearTimeout(timer);
  }
}

/**
 * @param {string} path
 * @returns {Promise<any>}
 */
export function getJson(path) {
  return getWithin(path, (answer) => answer.json());
}

/**
 * Passes on events until the stream ends or falls silent.
 * @param {() => void} opened
 * @param {Record<string, (data: any) => void>} listeners
 * @returns {Promise<void>}
 */
function follow(opened, listeners) {
  return new Promise((resolve) => {
    const source = new EventSource('events');
    let watchdog = setTimeout(end, SILENCE_MAX_MS);
    function end() {
      clearTimeout(watchdog);
      source.close();
      resolve();
    }
    source.onopen = opened;
    source.onerror = end;
    for (const [name, listener] of Object.entries(listeners)) {
      source.addEventListener(name, (event) => {
        clearTimeout(watchdog);
        watchdog = setTimeout(end, SILENCE_MAX_MS);
        listener(JSON.parse(event.data));
      });
    }
  });
}

/**
 * Connects, and connects again for as long as the page is open.
 * @param {(about: About) => void} up
 * @param {(refusal: string) => void} down with "" if the simulator does not answer
 * @param {Record<string, (data: any) => void>} listeners by the name of the event
 */
export async function stayConnected(up, down, listeners) {
  for (;;) {
    try {
      const about = await getJson('about');
      let opened = false;
      await follow(() => {
        opened = true;
        up(about);
      }, listeners);
      down(opened ? '' : 'it has no room for another panel: close one');
    } catch (error) {
      down(error instanceof Refusal ? error.message : '');
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}
