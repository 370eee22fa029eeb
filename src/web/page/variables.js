// All variables, with a search.

import { address, html, searchBox } from "./dom.js";
import { variableTree } from "./tree.js";

/** @param {AbortSignal} signal @param {string} wanted */
export function variables(signal, wanted) {
  const tree = variableTree(signal);
  const show = (/** @type {string} */ text) => tree.show(text ? "search" : "children", text);
  const search = searchBox("Search by name or address", (text) => {
    if (signal.aborted) return;
    history.replaceState(null, "", address("variables", text));
    show(text);
  });
  search.value = wanted;
  show(wanted);
  const hint = html("span", { class: "muted" }, "Click a value to set or force it.");
  return html("section", { class: "card fill" }, html("div", { class: "toolbar" }, search, hint), tree.element);
}
