// Numbers as people read them.

/** @param {number} value @param {number} digits Significant ones. */
export function rounded(value, digits) {
  return String(Number(value.toPrecision(digits)));
}

/** @param {number} value */
export function microseconds(value) {
  if (value >= 1e6) return `${rounded(value / 1e6, 3)} s`;
  return value >= 1000 ? `${rounded(value / 1000, 3)} ms` : `${rounded(value, 3)} µs`;
}

/** @param {number} value */
export function count(value) {
  return value.toLocaleString("en");
}

/** The two largest units. @param {number} seconds */
export function duration(seconds) {
  const parts = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  if (seconds < 60) return `${parts[3]} s`;
  const first = parts.findIndex((part) => part > 0);
  return [first, first + 1].map((index) => `${parts[index]} ${["d", "h", "min", "s"][index]}`).join(" ");
}

/** @param {number} time Milliseconds since 1970. @param {boolean} precise */
export function clock(time, precise) {
  const date = new Date(time);
  return date.toTimeString().slice(0, 8) + (precise ? `.${String(date.getMilliseconds()).padStart(3, "0")}` : "");
}

/** An IEC literal, with a long real number cut to six digits and a time to milliseconds. @param {string} literal */
export function brief(literal) {
  if (/^T#.*\d(ms|s)\d+us(\d+ns)?$/.test(literal)) return literal.replace(/\d+us(\d+ns)?$/, "");
  const isLongReal = literal.length > 7 && /^-?\d+\.\d+(E[+-]?\d+)?$/i.test(literal);
  return isLongReal && Math.abs(Number(literal)) < 1e5 ? Number(literal).toPrecision(6).toUpperCase() : literal;
}
