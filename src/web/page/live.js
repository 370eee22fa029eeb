// Keeps the values that are on the screen up to date. What is scrolled away costs the controller nothing.

import { PATIENCE, poll, post } from "./api.js";
import { setText } from "./dom.js";
import { brief } from "./format.js";

/** @typedef {{ text?: string, quality?: string, target?: string, problem?: string }} Value */
/** @typedef {(values: Map<string, Value>) => void} Update */

const MOST_NAMES = 5000;
/** @type {WeakMap<Element, { names: string[], update: Update }>} */
const bindings = new WeakMap();
/** @type {Set<Element>} */
const visible = new Set();
/** @type {Map<string, Value>} */
let latest = new Map();

const observer = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (isIntersecting) visible.add(target);
    else visible.delete(target);
    if (isIntersecting) bindings.get(target)?.update(latest);
  }
});

/** Calls `update` with fresh values while `element` is seen. @param {Element} element @param {string[]} names @param {Update} update */
export function bind(element, names, update) {
  bindings.set(element, { names, update });
  observer.observe(element);
  update(latest);
}

/** @param {AbortSignal} signal */
export function keepValuesLive(signal) {
  poll(signal, 150, async () => {
    const names = [...new Set([...visible].flatMap((element) => bindings.get(element)?.names ?? []))];
    const fresh = new Map();
    try {
      for (let start = 0; start < names.length; start += MOST_NAMES) {
        const some = names.slice(start, start + MOST_NAMES);
        const values = await post("values", { names: some }, PATIENCE);
        some.forEach((name, index) => fresh.set(name, values[index]));
      }
    } finally {
      // After a failure the values go blank: an old one must not pass for a live one.
      latest = fresh;
      visible.forEach((element) => bindings.get(element)?.update(latest));
    }
  });
}

/** Shows a value and its quality in an element. @param {HTMLElement} element @param {Value | undefined} value */
export function showValue(element, value) {
  const text = value?.text === undefined ? (value ? "?" : "…") : brief(value.text);
  setText(element, text);
  element.dataset.quality = value?.quality ?? "unknown";
  element.classList.toggle("true", text === "TRUE");
  element.title =
    value?.problem ?? [value?.target, value?.quality === "good" ? "" : value?.quality].filter(Boolean).join(": ");
}
