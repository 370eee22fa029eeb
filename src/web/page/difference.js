// The lines by which two versions of a file differ.

import { html } from "./dom.js";

/** @typedef {{ sign: " " | "+" | "−", number: number, text: string }} Line */

const CONTEXT = 2;
const MOST_LINES = 2000;
/** Beyond this many pairs of lines, the changed part is shown as replaced whole. */
const MOST_PAIRS = 4_000_000;

/** @param {string} before @param {string} after */
export function showDifference(before, after) {
  const [old, now] = [before, after].map((text) => (text ? text.split(/\r\n|\r|\n/) : []));
  const lines = compare(old, now);
  const isNear = (/** @type {number} */ at) =>
    lines.slice(Math.max(0, at - CONTEXT), at + CONTEXT + 1).some((it) => it.sign !== " ");
  const shown = lines.flatMap((_, at) => (isNear(at) ? [at] : []));
  const rows = shown.slice(0, MOST_LINES).map((at, index) => {
    const { sign, number, text } = lines[at];
    const style = `${{ " ": "", "+": "added", "−": "removed" }[sign]} ${index && shown[index - 1] < at - 1 ? "after-gap" : ""}`;
    return html(
      "div",
      { class: `code-line ${style}` },
      html("span", { class: "number" }, `${number} ${sign}`),
      html("span", {}, text),
    );
  });
  const rest =
    shown.length > MOST_LINES && html("p", { class: "empty" }, `and ${shown.length - MOST_LINES} more lines`);
  return html("div", { class: "code" }, ...rows, rest);
}

/** By the longest common subsequence of what lies between the common start and end. @param {string[]} old @param {string[]} now */
function compare(old, now) {
  let [start, oldEnd, nowEnd] = [0, old.length, now.length];
  while (start < oldEnd && start < nowEnd && old[start] === now[start]) start++;
  while (start < oldEnd && start < nowEnd && old[oldEnd - 1] === now[nowEnd - 1])
    [oldEnd, nowEnd] = [oldEnd - 1, nowEnd - 1];
  const [height, width] = [oldEnd - start + 1, nowEnd - start + 1];
  const common = new Uint16Array(height * width <= MOST_PAIRS ? height * width : 0);
  const cell = (/** @type {number} */ left, /** @type {number} */ right) => (left - start) * width + right - start;
  for (let left = oldEnd - 1; left >= start && common.length; left--) {
    for (let right = nowEnd - 1; right >= start; right--) {
      const skipping = Math.max(common[cell(left + 1, right)], common[cell(left, right + 1)]);
      common[cell(left, right)] = old[left] === now[right] ? common[cell(left + 1, right + 1)] + 1 : skipping;
    }
  }
  /** @type {Line[]} */
  const lines = [];
  for (let [left, right] = [0, 0]; left < old.length || right < now.length;) {
    const isBetween = left >= start && (left < oldEnd || right < nowEnd);
    if (!isBetween || (left < oldEnd && right < nowEnd && old[left] === now[right])) {
      lines.push({ sign: " ", text: now[right], number: ++right });
      left++;
    } else if (
      right === nowEnd ||
      (left < oldEnd && !(common[cell(left + 1, right)] < common[cell(left, right + 1)]))
    ) {
      lines.push({ sign: "−", text: old[left], number: ++left });
    } else {
      lines.push({ sign: "+", text: now[right], number: ++right });
    }
  }
  return lines;
}
