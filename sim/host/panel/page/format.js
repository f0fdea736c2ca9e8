// Numbers as an instrument shows them, and the filter that the lists share.

/**
 * As many decimals as fit in `digits` figures, so that a column holds still.
 * @param {Figure} value
 * @param {number} digits
 * @param {number} decimalsMax
 */
export function figure(value, digits, decimalsMax) {
  if (typeof value === 'string') return value;
  if (Math.abs(value) >= 1e8) return value.toExponential(2);
  const whole = Math.floor(Math.abs(value)).toString().length;
  const text = value.toFixed(Math.max(0, Math.min(decimalsMax, digits - whole)));
  return Number(text) === 0 ? text.replace('-', '') : text;
}

/**
 * A short label for an axis: 0.25, 400, 12k.
 * @param {number} value
 */
export function brief(value) {
  const size = Math.abs(value);
  if (size >= 1e9) return value.toExponential(0);
  const [divisor, prefix] = size >= 1e6 ? [1e6, 'M'] : size >= 1e3 ? [1e3, 'k'] : [1, ''];
  return `${Number((value / divisor).toPrecision(3))}${prefix}`.replace('-', '−');
}

/**
 * "0:01:05.2", or "3 d 4:00:00.0".
 * @param {number} seconds
 */
export function clock(seconds) {
  const whole = Math.floor(seconds);
  const days = Math.floor(whole / 86400);
  const [minutes, rest] = [Math.floor(whole / 60) % 60, whole % 60]
    .map((part) => `${part}`.padStart(2, '0'));
  const tenths = Math.floor(seconds * 10) % 10;
  return `${days ? `${days} d ` : ''}${Math.floor(whole / 3600) % 24}:${minutes}:${rest}.${tenths}`;
}

/** @param {number} number */
export function count(number) {
  return number.toLocaleString('en');
}

/**
 * A text passes if it holds every word of the query, and none that has a minus before it.
 * @param {string} query
 * @returns {(text: string) => boolean}
 */
export function filterOf(query) {
  const words = query.toLowerCase().split(/\s+/).filter((word) => word && word !== '-');
  return (text) => words.every((word) => word.startsWith('-')
    ? !text.toLowerCase().includes(word.slice(1))
    : text.toLowerCase().includes(word));
}
