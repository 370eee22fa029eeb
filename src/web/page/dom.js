// Builds elements. Text only ever becomes text nodes, so nothing from a program can act as markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes A function is a listener, under a name such as `onclick`.
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : String(value));
  }
  return replace(element, ...children);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Child[]} children
 */
export function replace(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
  return element;
}

/** Leaves an unchanged text alone, so that it stays selected. @param {Element} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @type {WeakMap<Element, string>} */
const drawn = new WeakMap();

/**
 * Rebuilds an element's content only when its data has changed, so that a click in progress finds its button.
 * @param {Element} element @param {unknown} data @param {() => Child[]} build
 */
export function redraw(element, data, build) {
  const key = JSON.stringify([data]);
  if (drawn.get(element) !== key) replace(element, ...build());
  drawn.set(element, key);
}

/** @param {string[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  const head = html("thead", {}, html("tr", {}, ...headings.map((text) => html("th", {}, text))));
  const body = rows.map((cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, cell))));
  return html("table", {}, head, html("tbody", {}, ...body));
}

/** @param {string} label @param {() => unknown} onclick @param {Attributes} attributes */
export function button(label, onclick, attributes = {}) {
  return html("button", { type: "button", onclick, ...attributes }, label);
}

/** @param {string} text @param {"good" | "warn" | "bad" | ""} tone */
export function badge(text, tone = "") {
  return html("span", { class: `badge ${tone}` }, text);
}

/** @param {Child[]} children */
export function empty(...children) {
  return html("p", { class: "empty" }, ...children);
}

/** @param {string} label @param {[string | number, string][]} options Values and their texts. */
export function select(label, options) {
  return html("select", { "aria-label": label }, ...options.map(([value, text]) => html("option", { value }, text)));
}

/** @param {string} view @param {string} argument */
export function address(view, argument = "") {
  return `#${view}${argument && `/${encodeURIComponent(argument)}`}`;
}

/** Calls `search` once typing has paused. @param {string} label @param {(text: string) => unknown} search */
export function searchBox(label, search) {
  let timer = 0;
  const box = html("input", { type: "search", placeholder: label, "aria-label": label, spellcheck: "false" });
  box.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => search(box.value.trim()), 150);
  });
  return box;
}

/** @param {string} title @param {Child[]} children */
export function dialog(title, ...children) {
  const close = button("×", () => element.close(), { class: "quiet", "aria-label": "Close" });
  const head = html("header", {}, html("h2", {}, title), close);
  const element = html("dialog", { "aria-label": title }, head, ...children);
  element.addEventListener("close", () => element.remove());
  document.body.append(element);
  element.showModal();
  return element;
}

/** @param {string} action @param {string} consequence @param {() => unknown} act */
export function confirm(action, consequence, act) {
  const cancel = button("Cancel", () => box.close(), { autofocus: true });
  const proceed = button(action, () => (box.close(), act()), { class: "primary" });
  const box = dialog(`${action}?`, html("p", {}, consequence), html("footer", {}, cancel, proceed));
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {unknown} error */
export function toast(error) {
  document.querySelector(".toast")?.remove();
  const element = html("div", { class: "toast", role: "alert" }, messageOf(error));
  document.body.append(element);
  setTimeout(() => element.remove(), 8000);
}
