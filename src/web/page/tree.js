// A tree of variables that has elements only for the rows in view, and asks for children a page at a time.

import { get, may, onStatus } from "./api.js";
import { address, badge, button, empty, html, messageOf, replace, toast } from "./dom.js";
import { isWatched, liveValue, toggleWatch } from "./editor.js";
import { count } from "./format.js";

/**
 * @typedef {{ name: string, label: string, type: string, children: number, has_value: boolean, has_source: boolean,
 *   tags: string[], comment: string | null }} Variable
 */
/** @typedef {{ count: number, nodes: Variable[], is_cut: boolean }} Page */
/**
 * A node that is open.
 * @typedef {object} Branch
 * @property {string} name
 * @property {number} count
 * @property {Map<number, Variable>} loaded
 * @property {Set<number>} asked The first index of each page.
 * @property {Map<number, Branch>} open
 */

const ROW_HEIGHT = 32;
const PAGE = 200;
/** Browsers refuse much taller elements, so beyond this a pixel of scrolling passes more than a pixel of rows. */
const TALLEST = 8_000_000;
/** What has been opened or closed by hand. It outlives a view and an online change. @type {Map<string, boolean>} */
const choices = new Map();

/** @param {string} name @param {number} count @returns {Branch} */
const branch = (name, count) => ({ name, count, loaded: new Map(), asked: new Set(), open: new Map() });

/** @param {Branch} node @returns {number} */
const rowsIn = (node) => [...node.open.values()].reduce((sum, child) => sum + rowsIn(child), node.count);

/** The child that a row shows. @param {Branch} parent @param {number} row @returns {{ parent: Branch, index: number, depth: number }} */
function locate(parent, row, depth = 0) {
  let passed = 0;
  for (const [index, child] of [...parent.open].sort(([left], [right]) => left - right)) {
    if (row <= index + passed) break;
    const inside = rowsIn(child);
    if (row <= index + passed + inside) return locate(child, row - index - passed - 1, depth + 1);
    passed += inside;
  }
  return { parent, index: row - passed, depth };
}

/** @param {AbortSignal} signal */
export function variableTree(signal) {
  const rows = html("div", { class: "rows" });
  const extent = html("div", { class: "extent" }, rows);
  const scroller = html(
    "div",
    { class: "scroller", role: "tree", "aria-label": "Variables", onscroll: render },
    extent,
  );
  const headings = ["Name", "Value", "Type", "Comment", ""].map((text) => html("span", {}, text));
  const note = html("div");
  let root = branch("", 0);
  let latest = 0;
  /** @type {Map<string, HTMLElement>} */
  let shown = new Map();

  function render() {
    const total = rowsIn(root);
    const [full, view] = [total * ROW_HEIGHT, scroller.clientHeight];
    extent.style.height = `${Math.min(full, TALLEST)}px`;
    const offset = full > TALLEST ? (scroller.scrollTop * (full - view)) / (TALLEST - view) : scroller.scrollTop;
    const first = Math.floor(offset / ROW_HEIGHT);
    rows.style.transform = `translateY(${scroller.scrollTop - (offset % ROW_HEIGHT)}px)`;
    const wanted = new Map();
    for (let row = first; row < Math.min(total, first + view / ROW_HEIGHT + 2); row++) {
      const { parent, index, depth } = locate(root, row);
      const node = parent.loaded.get(index);
      if (!node) load(parent, index - (index % PAGE));
      const key = JSON.stringify([parent.name, index, node?.name, node && isWatched(node.name)]);
      const element = shown.get(key) ?? (node ? line(parent, index, node, depth) : html("div", { class: "line" }));
      if (node?.children) element.setAttribute("aria-expanded", String(parent.open.has(index)));
      wanted.set(key, element);
    }
    // Rows that stay are not moved, so that they keep the focus.
    shown.forEach((element, key) => wanted.has(key) || element.remove());
    [...wanted.values()].forEach(
      (element, at) => rows.children[at] === element || rows.insertBefore(element, rows.children[at] ?? null),
    );
    shown = wanted;
  }

  /** @param {Branch} parent @param {number} skip */
  async function load(parent, skip) {
    if (parent.asked.has(skip)) return;
    parent.asked.add(skip);
    const page = await get("children", { name: parent.name, skip }).catch(() => void parent.asked.delete(skip));
    if (page) accept(parent, skip, page);
  }

  /** @param {Branch} parent @param {number} skip @param {Page} page */
  function accept(parent, skip, page) {
    parent.count = page.count;
    page.nodes.forEach((node, offset) => {
      parent.loaded.set(skip + offset, node);
      // The groups at the very top start open, unless they would hide each other.
      const byDefault =
        parent.name === "" && page.count <= 8 && (node.children <= 40 || skip + offset === page.count - 1);
      if (node.children && (choices.get(node.name) ?? byDefault))
        parent.open.set(skip + offset, branch(node.name, node.children));
    });
    render();
  }

  /** @param {Branch} parent @param {number} index @param {Variable} node @param {number} depth */
  function line(parent, index, node, depth) {
    const toggle = () => {
      if (!parent.open.delete(index)) parent.open.set(index, branch(node.name, node.children));
      choices.set(node.name, parent.open.has(index));
      render();
    };
    const label = node.children
      ? button(node.label, toggle, { class: "label" })
      : html("span", { class: "label" }, node.label);
    label.style.marginLeft = `${depth * 18}px`;
    label.title = node.name.replace(/^:/, "");
    const watch = { class: "quiet", "aria-pressed": String(isWatched(node.name)), "aria-label": `Trend ${node.name}` };
    const canPlot = node.has_value && !/^(W?STRING|REF|POINTER|L?DATE$|L?DT$)/.test(node.type);
    return html(
      "div",
      { class: parent.name || node.has_value ? "line" : "line group", role: "treeitem", "aria-level": depth + 1 },
      html("span", {}, label),
      html("span", {}, node.has_value && liveValue(node.name, node.type)),
      html("span", { class: "type", title: node.type }, node.type || `${count(node.children)} in all`),
      html("span", { class: "comment", title: node.comment }, ...node.tags.map((tag) => badge(tag)), node.comment),
      html(
        "span",
        { class: "actions" },
        node.has_source && html("a", { class: "button quiet", href: address("source", node.name) }, "Source"),
        canPlot && may("operator") && button("Trend", () => toggleWatch(node.name).catch(toast), watch),
      ),
    );
  }

  const resizing = new ResizeObserver(render);
  resizing.observe(scroller);
  signal.addEventListener("abort", () => resizing.disconnect());
  onStatus(signal, render);
  return {
    element: html("div", { class: "tree" }, html("div", { class: "line headings" }, ...headings), note, scroller),
    /** @param {"children" | "search"} request @param {string} name */
    async show(request, name) {
      const number = ++latest;
      /** @type {Page | string} */
      const page = await get(request, { name }).catch(messageOf);
      if (number !== latest) return;
      root = branch(request === "search" ? "?" : name, 0);
      root.asked.add(0);
      shown.clear();
      replace(rows);
      scroller.scrollTop = 0;
      const problem = typeof page === "string" ? page : page.count ? "" : "There is no such variable.";
      const cut = typeof page !== "string" && page.is_cut && "The search stopped here. Add a word to narrow it.";
      replace(note, (cut || problem) && empty(cut || problem));
      accept(root, 0, typeof page === "string" ? { count: 0, nodes: [], is_cut: false } : page);
    },
  };
}
