// The code of a chosen instance, with its live values.

import { get, status } from "./api.js";
import { showDiagram } from "./diagram.js";
import { address, button, empty, html, messageOf, replace, searchBox } from "./dom.js";
import { showText } from "./text.js";
import { variableTree } from "./tree.js";
import { trendPanel } from "./trends.js";

/** @typedef {(import("./text.js").TextSheet | import("./diagram.js").DiagramSheet) & { title: string }} Sheet */

/** These outlive the view, so that it comes back as it was left. */
const remembered = { instance: "", filter: "", panel: "" };

/** @param {AbortSignal} signal @param {string} wanted */
export function source(signal, wanted) {
  const list = html("div", { class: "instances" });
  const pane = html("section", { class: "card fill" });
  let chosen = wanted || remembered.instance;

  /** @param {string} filter */
  async function showInstances(filter) {
    remembered.filter = filter;
    /** @type {import("./tree.js").Page} */
    const page = await get("instances", { name: filter });
    if (filter !== remembered.filter) return;
    if (!chosen && page.nodes.length) showInstance((chosen = page.nodes[0].name));
    const known = new Map(page.nodes.map((node) => [node.name, 0]));
    const links = page.nodes.map(({ name, type }) => {
      const parent = name.slice(0, Math.max(0, name.lastIndexOf(".")));
      const depth = (known.get(parent) ?? -1) + 1;
      known.set(name, depth);
      const attributes = { href: address("source", name), title: name, "aria-current": name === chosen && "true" };
      const link = html("a", attributes, depth ? name.slice(parent.length + 1) : name, html("small", {}, type));
      link.style.paddingLeft = `${12 + depth * 14}px`;
      return link;
    });
    replace(
      list,
      ...links,
      page.is_cut && empty("There are more. Search for one."),
      !links.length && empty("No instance."),
    );
    list.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  }

  /** @param {string} name */
  async function showInstance(name) {
    remembered.instance = "";
    try {
      const answer = await get("source", { name });
      if (signal.aborted) return;
      replace(pane, ...listing(signal, answer));
      remembered.instance = name;
    } catch (error) {
      replace(pane, empty(messageOf(error)));
    }
  }

  const find = (/** @type {string} */ text) =>
    showInstances(text).catch((error) => replace(list, empty(messageOf(error))));
  const search = searchBox("Find an instance", find);
  search.value = remembered.filter;
  if (chosen) showInstance(chosen);
  find(remembered.filter);
  return html(
    "div",
    { class: "split" },
    html("aside", { class: "card fill" }, html("div", { class: "toolbar" }, search), list),
    pane,
  );
}

/** @param {AbortSignal} signal @param {{ instance: string, type: string, sheets: Sheet[] }} answer */
function listing(signal, { instance, type, sheets }) {
  const holder = html("div", { class: "sheet" }, empty(`${type} has no code to show.`));
  const path = html("span", { class: "muted path" });
  const foot = html("div", { class: "foot" });
  let panel = new AbortController();
  signal.addEventListener("abort", () => panel.abort());
  /** @param {string} name */
  const showPanel = (name) => {
    panel.abort();
    panel = new AbortController();
    const tree = name === "Variables" && variableTree(panel.signal);
    if (tree) tree.show("children", instance);
    replace(foot, tree && tree.element, name === "Trend" && trendPanel(panel.signal));
    toggles.forEach((toggle) => toggle.setAttribute("aria-pressed", String(toggle.textContent === name)));
  };
  const toggles = ["Variables", "Trend"].map((name) =>
    button(name, () => showPanel((remembered.panel = remembered.panel === name ? "" : name))),
  );
  /** @param {number} index */
  const choose = (index) => {
    const sheet = sheets[index];
    tabs.forEach((tab, at) => tab.setAttribute("aria-pressed", String(at === index)));
    path.textContent = path.title = sheet.path;
    replace(holder, sheet.kind === "text" ? showText(signal, sheet) : showDiagram(sheet));
  };
  const tabs = sheets.map((sheet, index) => {
    const language = sheet.kind === "text" ? "text" : sheet.diagram.language.toUpperCase();
    return button(`${sheet.title.replace(`${type}.`, "")} · ${language}`, () => choose(index));
  });
  const faulty = sheets.findIndex((sheet) => sheet.kind === "text" && sheet.path === status.fault?.path);
  if (sheets.length) choose(Math.max(0, faulty));
  showPanel(sheets.length ? remembered.panel : "Variables");
  const title = html("h2", {}, instance, html("span", { class: "type" }, ` : ${type}`));
  const choices = tabs.length > 1 && html("div", { class: "toolbar tabs" }, ...tabs);
  return [
    html("div", { class: "toolbar" }, title, path, html("span", { class: "segments" }, ...toggles)),
    choices,
    holder,
    foot,
  ];
}
