// Program text in colour, with a live value after each variable.

import { onStatus, status } from "./api.js";
import { address, html, replace } from "./dom.js";
import { liveValue } from "./editor.js";

/** @typedef {{ end: number, name: string, type: string, is_instance: boolean }} Mark */
/** @typedef {{ kind: "text", path: string, first_line: number | null, text: string, marks: Mark[] }} TextSheet */
/** @typedef {{ text: string, style: string, mark?: Mark }} Piece */

const KEYWORDS = new Set(
  `IF THEN ELSIF ELSE CASE OF FOR TO BY DO WHILE REPEAT UNTIL EXIT CONTINUE RETURN AND OR XOR NOT MOD AND_THEN OR_ELSE
  PROGRAM FUNCTION FUNCTION_BLOCK CLASS METHOD PROPERTY ACTION STEP INITIAL_STEP TRANSITION FROM EXTENDS IMPLEMENTS
  VAR CONSTANT RETAIN NON_RETAIN PERSISTENT AT ARRAY STRUCT REF_TO POINTER REFERENCE THIS SUPER PUBLIC PRIVATE PROTECTED
  LD LDN ST STN ANDN ORN XORN JMP JMPC JMPCN CAL CALC CALCN RET RETC RETCN`.split(/\s+/),
);
const TYPES =
  /^(BOOL|U?[SDL]?INT|BYTE|[DL]?WORD|L?REAL|W?STRING|W?CHAR|L?(TIME|DATE|TOD|DT|TIME_OF_DAY|DATE_AND_TIME))$/;
const TOKEN = new RegExp(
  [
    /(?<comment>\(\*[^]*?\*\)|\/\*[^]*?\*\/|\/\/.*|\{[^}]*\})/,
    /(?<string>'(?:\$.|[^'$\r\n])*'|"(?:\$.|[^"$\r\n])*")/,
    /(?<literal>\w+#-?\w+(?:[-:.]\d\w*)*|\d\w*(?:\.\d\w*)?)/,
    /(?<word>%[\w.]+|\w+)/,
    /\r\n|[ \t]+|[^]/,
  ]
    .map((part) => part.source)
    .join("|"),
  "g",
);
/** Lines get their elements in blocks of this many, as they come into view. */
const BLOCK = 60;
const LINE_HEIGHT = 24;

/** @param {AbortSignal} signal @param {TextSheet} sheet */
export function showText(signal, sheet) {
  const lines = split(sheet);
  const firstLine = sheet.first_line ?? 1;
  const element = html("div", { class: "code", tabindex: 0 });
  /** @type {Map<Element, () => void>} */
  const unbuilt = new Map();
  /** @param {Element} block */
  const build = (block) => {
    unbuilt.get(block)?.();
    unbuilt.delete(block);
  };
  const observer = new IntersectionObserver(
    (entries) => entries.forEach((it) => it.isIntersecting && build(it.target)),
    {
      root: element,
      rootMargin: "300px",
    },
  );
  for (let start = 0; start < lines.length; start += BLOCK) {
    const [block, some] = [html("div"), lines.slice(start, start + BLOCK)];
    block.style.minHeight = `${some.length * LINE_HEIGHT}px`;
    unbuilt.set(block, () =>
      replace(block, ...some.map((pieces, index) => showLine(pieces, firstLine + start + index))),
    );
    element.append(block);
    observer.observe(block);
  }
  let shown = "null";
  onStatus(signal, () => {
    const { fault } = status;
    if (JSON.stringify(fault) === shown) return;
    shown = JSON.stringify(fault);
    element.querySelector(".explanation")?.remove();
    element.querySelector(".faulty")?.classList.remove("faulty");
    if (!fault || sheet.first_line === null) return;
    const isHere = (/** @type {import("./api.js").Place} */ it) => it.path === sheet.path && lines[it.line - firstLine];
    const place = [fault, ...fault.chain].find(isHere);
    if (!place) return;
    const block = element.children[Math.floor((place.line - firstLine) / BLOCK)];
    build(block);
    const line = block.children[(place.line - firstLine) % BLOCK];
    line.classList.add("faulty");
    line.after(
      html("div", { class: "explanation" }, `${fault.kind} in ${fault.instance || fault.task}: ${fault.message}`),
    );
    requestAnimationFrame(() => line.scrollIntoView({ block: "center", inline: "start" }));
  });
  return element;
}

/** @param {TextSheet} sheet */
function split({ text, marks, first_line }) {
  // The indentation of XML is not part of the code.
  const start = first_line === null ? text.search(/\S/) : 0;
  const markAt = new Map(marks.map((mark) => [mark.end, mark]));
  /** @type {Piece[][]} */
  const lines = [[]];
  for (const token of text.matchAll(TOKEN)) {
    if (token.index < start) continue;
    const mark = markAt.get(token.index + token[0].length);
    const kind = Object.entries(token.groups ?? {}).find(([, part]) => part !== undefined)?.[0] ?? "";
    const style = kind !== "word" ? kind : mark ? "" : styleOf(token[0].toUpperCase());
    token[0].split(/\r\n|\r|\n/).forEach((part, index) => {
      if (index > 0) lines.push([]);
      lines[lines.length - 1].push({ text: part, style, mark });
    });
  }
  return lines;
}

/** @param {string} word */
function styleOf(word) {
  if (word === "TRUE" || word === "FALSE") return "literal";
  if (KEYWORDS.has(word) || word.startsWith("END_") || word.startsWith("VAR_")) return "keyword";
  return TYPES.test(word) ? "type-name" : "";
}

/** @param {Piece[]} pieces @param {number} number */
function showLine(pieces, number) {
  const content = html("span");
  for (const { text, style, mark } of pieces) {
    if (mark?.is_instance) content.append(html("a", { href: address("source", mark.name), title: mark.type }, text));
    else if (mark) content.append(html("span", { class: "operand" }, text, liveValue(mark.name, mark.type)));
    else content.append(style ? html("span", { class: style }, text) : text);
  }
  return html("div", { class: "code-line" }, html("span", { class: "number" }, String(number)), content);
}
