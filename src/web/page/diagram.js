// Draws ladder, block diagrams and charts, and colours what is TRUE.

import { status } from "./api.js";
import { address, button, html, setText, svg } from "./dom.js";
import { edit } from "./editor.js";
import { brief } from "./format.js";
import { bind } from "./live.js";
import { Flow, evaluate, namesIn, not } from "./power.js";

/** @typedef {[number, number]} Point */
/** @typedef {{ from: number, output: number, points: Point[] }} Wire */
/** @typedef {{ name: string, position: Point, modifier: string, wires?: Wire[], value?: { is: string, name?: string } }} Pin */
/**
 * @typedef {{ id: number, kind: string, text: string, instance: string, position: Point, size: Point, modifier: string,
 *   inputs: Pin[], outputs: Pin[], variable: string | null, actions: [string, string][] }} Part
 */
/** @typedef {{ kind: "diagram", path: string, diagram: { language: string, elements: Part[] },
 *   formulas: Record<string, import("./power.js").Formula> }} DiagramSheet */
/** @typedef {(flow: Flow) => string | undefined} Signal */

const SIGNS = new Map(Object.entries({ negated: "/", rising: "P", falling: "N", set: "S", reset: "R" }));
const CHART_PARTS = /step|transition|selection|simultaneous/i;
/** The sides have room for values. */
const [SIDE_MARGIN, MARGIN] = [52, 20];

/** @param {DiagramSheet} sheet */
export function showDiagram({ diagram, formulas: written }) {
  const formulas = new Map(Object.entries(written));
  const names = new Map([...formulas].flatMap(([text, { name }]) => (name ? [[text, name]] : [])));
  const parts = new Map(diagram.elements.map((part) => [part.id, part]));
  const drawing = new Drawing(names);
  const wires = diagram.elements.flatMap((part) => part.inputs.flatMap((pin) => pin.wires ?? []));
  const isLink = (/** @type {Wire} */ wire) => CHART_PARTS.test(parts.get(wire.from)?.kind ?? "");
  // Wires overlap where they join, so those that are TRUE are drawn again on top.
  const lines = ["wire", "wire powered"].flatMap((style) =>
    wires.map((wire) => drawing.wire(wire, style, isLink(wire))),
  );
  const content = svg("g");
  for (const element of [...lines, ...diagram.elements.map((part) => drawing.part(part))]) content.append(element);
  const picture = svg("svg", { role: "img", "aria-label": `${diagram.language.toUpperCase()} diagram` }, content);
  const scroller = html("div", { class: "paper" }, picture);

  let scale = 0;
  /** @param {number} [factor] With none, it fits the width. */
  const zoom = (factor) => {
    const { x, y, width, height } = content.getBBox();
    const [across, down] = [width + 2 * SIDE_MARGIN, height + 2 * MARGIN];
    scale = factor
      ? Math.min(4, Math.max(0.2, scale * factor))
      : Math.min(1.3, Math.max(0.6, (scroller.clientWidth - 16) / across));
    picture.setAttribute("viewBox", `${x - SIDE_MARGIN} ${y - MARGIN} ${across} ${down}`);
    [picture.style.width, picture.style.height] = [`${across * scale}px`, `${down * scale}px`];
  };
  let fittedWidth = 0;
  new ResizeObserver(() => {
    if (scroller.offsetWidth !== fittedWidth) zoom();
    fittedWidth = scroller.offsetWidth;
  }).observe(scroller, { box: "border-box" });
  bind(scroller, [...formulas.values()].flatMap(namesIn), (values) => {
    const valueOf = (/** @type {string} */ variable) => values.get(names.get(variable) ?? "");
    const flow = new Flow(parts, (text) => evaluate(formulas.get(text), (name) => values.get(name)?.text));
    scroller.classList.toggle("halted", status.state !== "running");
    drawing.updates.forEach((update) => update(flow));
    drawing.operands.forEach((variable, it) => it.classList.toggle("forced", valueOf(variable)?.quality === "forced"));
  });
  const tools = [
    button("−", () => zoom(0.8), { "aria-label": "Zoom out" }),
    button("Fit", () => zoom()),
    button("+", () => zoom(1.25), { "aria-label": "Zoom in" }),
  ];
  return html("div", { class: "diagram" }, scroller, html("div", { class: "zoom segments" }, ...tools));
}

/** @param {string} text @param {number} x @param {number} y @param {string} style */
const label = (text, x, y, style = "middle") => svg("text", { x, y, class: style }, text);
/** @param {number} x @param {number} y @param {number} width @param {number} height @param {string} style */
const box = (x, y, width, height, style = "box") => svg("rect", { x, y, width, height, class: style });

/** Makes the shapes, and collects what keeps them up to date. */
class Drawing {
  /** @param {Map<string, string>} names */
  constructor(names) {
    this.names = names;
    /** @type {((flow: Flow) => void)[]} */
    this.updates = [];
    /** @type {Map<Element, string>} */
    this.operands = new Map();
  }

  /** @template {SVGElement} E @param {E} element @param {Signal} signal */
  lit(element, signal) {
    this.updates.push((flow) => {
      const value = signal(flow);
      element.dataset.power = value === "TRUE" ? "on" : value === undefined ? "unknown" : "off";
    });
    return element;
  }

  /** A value that colour cannot show. @param {number} x @param {number} y @param {string} anchor @param {Signal} signal */
  reading(x, y, anchor, signal) {
    const element = label("", x, y, `reading ${anchor}`);
    this.updates.push((flow) =>
      setText(
        element,
        brief(signal(flow) ?? "")
          .replace(/^(TRUE|FALSE)$/, "")
          .slice(0, 24),
      ),
    );
    return element;
  }

  /** @param {Wire} wire @param {string} style @param {boolean} isLink It is part of a chart, and carries no value. */
  wire({ from, output, points }, style, isLink) {
    const line = svg("polyline", { points: points.join(" "), class: style });
    return isLink ? line : this.lit(line, (flow) => flow.output(from, output));
  }

  /** @param {Part} part */
  part(part) {
    const group = svg("g", { class: part.kind, "data-text": part.text }, ...this.shapes(part));
    const name = this.names.get(part.variable ?? "");
    if (name && part.variable) {
      this.operands.set(group, part.variable);
      group.prepend(svg("title", {}, name), box(...part.position, ...part.size, "target"));
      group.classList.add("operand");
      group.addEventListener("click", () => edit(name));
    }
    return group;
  }

  /** @param {Part} part @returns {import("./dom.js").Child[]} */
  shapes(part) {
    const {
      position: [x, y],
      size: [width, height],
      text,
    } = part;
    const [middle, level] = [x + width / 2, y + height / 2];
    /** @type {Signal} */
    const variable = (flow) => flow.read(part.variable ?? text);
    /** @type {Signal} */
    const closed = (flow) => (part.modifier === "negated" ? not(variable(flow)) : variable(flow));
    const sign = label(SIGNS.get(part.modifier) ?? "", middle, level, "middle sign");
    switch (part.kind) {
      case "leftRail":
        return [this.lit(box(x + width - 3, y, 3, height, "solid"), () => "TRUE")];
      case "rightRail":
        return [box(x, y, 3, height, "solid")];
      case "contact": {
        const jaws = svg("path", { d: `M${x + 1} ${y}v${height}M${x + width - 1} ${y}v${height}`, class: "symbol" });
        return [this.lit(box(x + 4, y, width - 8, height, "core"), closed), jaws, sign, label(text, middle, y - 9)];
      }
      case "coil": {
        const arcs = `M${x + 4} ${y}q-7 ${height / 2} 0 ${height}M${x + width - 4} ${y}q7 ${height / 2} 0 ${height}`;
        const core = svg("ellipse", { cx: middle, cy: level, rx: width / 2 - 3, ry: height / 2, class: "core" });
        return [this.lit(core, variable), svg("path", { d: arcs, class: "symbol" }), sign, label(text, middle, y - 9)];
      }
      case "block":
        return this.block(part);
      case "variable": {
        const isShown = this.names.has(part.variable ?? "");
        const value =
          isShown && this.reading(x + width + 4, part.outputs.length ? level - 8 : level, "start", variable);
        return [
          this.lit(box(x, y, width, height), variable),
          label(text, middle, level),
          value,
          ...this.modifiers(part),
        ];
      }
      case "initialStep":
      case "macroStep":
      case "step": {
        const isTall = height >= 38;
        const time = this.reading(
          isTall ? middle : middle - 5,
          isTall ? level + 9 : y + height + 8,
          isTall ? "middle inside" : "end",
          (flow) => flow.read(`${text}.T`),
        );
        const inner = part.kind !== "step" && box(x + 3, y + 3, width - 6, height - 6, "outline");
        return [
          this.lit(box(x, y, width, height), variable),
          inner,
          label(text, middle, isTall ? level - 6 : level, "middle strong"),
          time,
        ];
      }
      case "transition": {
        /** @type {Signal} */
        const holds = (flow) => variable(flow) ?? part.inputs.map((pin) => flow.input(pin)).find(Boolean);
        return [this.lit(box(x, level - 2, width, 4, "solid"), holds), label(text, x + width + 6, level, "start")];
      }
      case "selection":
        return [box(x, level - 0.75, width, 1.5, "solid")];
      case "simultaneous":
        return [
          box(x, level - 2, width, 4, "gap"),
          svg("path", { d: `M${x} ${level - 2}h${width}m0 4h${-width}`, class: "wire" }),
        ];
      case "jumpStep":
        return [
          svg("path", { d: `M${x} ${y}h${width}l${-width / 2} ${height}z`, class: "solid" }),
          label(text, x + width + 6, level, "start"),
        ];
      case "actionBlock":
        return this.actions(part);
      case "comment":
        return [svg("foreignObject", { x, y, width, height }, html("p", { class: "note" }, text))];
      case "label":
        return [label(`${text}:`, x, level, "start strong")];
      default: {
        const words = part.kind === "return" ? "RETURN" : part.kind === "jump" ? `→ ${text}` : `› ${text} ›`;
        return [this.lit(box(x, y, width, height), (flow) => flow.input(part.inputs[0])), label(words, middle, level)];
      }
    }
  }

  /** @param {Part} part */
  block(part) {
    const {
      position: [x, y],
      size: [width, height],
    } = part;
    const instance = this.names.get(part.instance);
    const title = label(part.instance, x + width / 2, y - 9);
    return [
      box(x, y, width, height),
      label(part.text, x + width / 2, y + 11, "middle strong"),
      instance ? svg("a", { href: address("source", instance) }, title) : title,
      ...part.inputs.map((pin) => label(pin.name, x + 4, pin.position[1], "start pin")),
      ...part.outputs.flatMap((pin, index) => [
        this.lit(label(pin.name, x + width - 4, pin.position[1], "end pin"), (flow) => flow.output(part.id, index)),
        this.reading(x + width + 3, pin.position[1] - 8, "start", (flow) => flow.output(part.id, index)),
      ]),
      ...this.modifiers(part),
    ];
  }

  /** The ring of a negated pin, and the letter of one with an edge or a latch. @param {Part} part */
  modifiers({ inputs, outputs }) {
    return [...inputs, ...outputs].flatMap(({ modifier, wires, position: [x, y] }) => {
      const outside = x + (wires ? -4 : 4);
      if (modifier === "negated") return svg("circle", { cx: outside, cy: y, r: 3.5, class: "box" });
      return SIGNS.has(modifier) ? label(SIGNS.get(modifier) ?? "", outside, y - 7, "middle sign") : [];
    });
  }

  /** @param {Part} part */
  actions({ position: [x, y], size: [width, height], actions }) {
    const each = height / actions.length;
    const divide = Math.min(width / 2, Math.max(...actions.map(([qualifier]) => qualifier.length)) * 7.3 + 14);
    return actions.flatMap(([qualifier, action], row) => {
      const [top, words, room] = [y + row * each, action.replace(/\s+/g, " "), Math.floor((width - divide - 8) / 7.2)];
      const text = label(
        words.length > room ? `${words.slice(0, room - 1)}…` : words,
        x + divide + 6,
        top + each / 2,
        "start",
      );
      text.append(svg("title", {}, action));
      const cell = this.lit(box(x + divide, top, width - divide, each), (flow) => flow.read(action));
      return [box(x, top, divide, each), cell, label(qualifier, x + divide / 2, top + each / 2), text];
    });
  }
}
