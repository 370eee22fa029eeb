// A recording as strips above one time axis, with a cursor. Dragging pans, and the wheel zooms.

import { may } from "./api.js";
import { button, html, redraw, setText, toast } from "./dom.js";
import { toggleWatch } from "./editor.js";
import { clock, rounded } from "./format.js";
import { LEFT_MARGIN, RIGHT_MARGIN, draw, indexAfter, roundStep } from "./plot.js";

/** @typedef {{ name: string, type: string, unit: string, values: (number | null)[] }} Channel */
/**
 * @typedef {{ id: number, next: number, times: number[], channels: Channel[], event: [number, string] | null,
 *   lost: number }} Recording
 */

/** These outlive the view. */
const preferences = { span: 30_000, isOverlaid: false };

/** @param {AbortSignal} signal @param {boolean} isLive */
export function strips(signal, isLive) {
  const element = html("div", { class: "strips" });
  const moment = html("span", { class: "muted" });
  /** @type {Recording | null} */
  let recording = null;
  /** Milliseconds. With no `end`, it follows the latest sample. @type {{ span: number, end: number | null }} */
  let view = { span: preferences.span, end: null };
  /** Where the pointer is, from 0 to 1. @type {number | null} */
  let cursor = null;
  /** @type {{ canvas: HTMLCanvasElement, members: number[], readouts: HTMLElement[] }[]} */
  let lanes = [];

  const right = () => view.end ?? recording?.times.at(-1) ?? 0;
  /** @param {Partial<typeof view>} change */
  const move = (change) => {
    view = { ...view, ...change };
    paint();
  };
  /** @param {number} factor @param {number} anchor */
  const zoom = (factor, anchor) => {
    const span = Math.min(864e5, Math.max(2, view.span * factor));
    move({ span, end: view.end === null ? null : view.end + (span - view.span) * (1 - anchor) });
  };
  const fit = () => {
    const span = Math.max(2, (recording?.times.at(-1) ?? 0) - (recording?.times[0] ?? 0)) * 1.02;
    move({ span, end: (recording?.times[0] ?? 0) + span });
  };
  const pause = button("Pause", () => move({ end: view.end === null ? right() : null }));
  const overlay = button("One scale", () => {
    preferences.isOverlaid = !preferences.isOverlaid;
    paint();
  });

  /** @param {number[]} members @param {Channel[]} channels */
  function lane(members, channels) {
    const canvas = html("canvas", {
      role: "img",
      "aria-label": `Trend of ${members.map((it) => channels[it].name).join(", ")}`,
    });
    const width = () => canvas.clientWidth - LEFT_MARGIN - RIGHT_MARGIN;
    canvas.addEventListener("pointermove", (event) => {
      const place = (event.offsetX - LEFT_MARGIN) / width();
      const dragged = event.buttons && cursor !== null ? place - cursor : 0;
      cursor = Math.min(1, Math.max(0, place));
      move(dragged && cursor === place ? { end: right() - dragged * view.span } : {});
    });
    canvas.addEventListener("pointerleave", () => {
      cursor = null;
      paint();
    });
    canvas.addEventListener("wheel", (event) => {
      // The wheel scrolls first, where there are more strips than fit.
      if (!event.ctrlKey && element.scrollHeight > element.clientHeight) return;
      event.preventDefault();
      zoom(event.deltaY > 0 ? 1.25 : 0.8, cursor ?? 1);
    });
    const readouts = members.map(() => html("output"));
    const legend = members.map((member, at) => {
      const { name } = channels[member];
      const remove = () => toggleWatch(name).catch(toast);
      const entry = html(
        "div",
        { class: "entry" },
        html("span", { class: "key", title: name }, name),
        readouts[at],
        isLive && may("operator") && button("×", remove, { class: "quiet", "aria-label": `Remove ${name}` }),
      );
      entry.style.setProperty("--key", `var(--series-${member % 8})`);
      return entry;
    });
    lanes.push({ canvas, members, readouts });
    const style = channels[members[0]].type === "BOOL" ? "strip band" : "strip";
    return html(
      "div",
      { class: style },
      html("div", { class: "legend" }, ...legend),
      html("div", { class: "plot" }, canvas),
    );
  }

  function paint() {
    const { channels, times, event } = recording ?? { channels: [], times: [], event: null };
    setText(pause, view.end === null ? "Pause" : "Resume");
    overlay.setAttribute("aria-pressed", String(preferences.isOverlaid));
    redraw(element, [recording?.id, preferences.isOverlaid], () => {
      const indices = channels.map((_, index) => index);
      const shared = indices.filter((index) => preferences.isOverlaid && channels[index].type !== "BOOL");
      const groups = [shared, ...indices.filter((index) => !shared.includes(index)).map((index) => [index])];
      lanes = [];
      return groups.filter((members) => members.length).map((members) => lane(members, channels));
    });
    const [from, to] = [right() - view.span, right()];
    const pointed = cursor === null ? Infinity : from + cursor * view.span;
    const sample = indexAfter(times, Math.min(to, pointed)) - 1;
    const step = timeStep(view.span / Math.max(2, element.clientWidth / 170));
    /** @param {number} time */
    const timeLabel = (time) =>
      event ? `${rounded(Math.round((time - event[0]) * 1000) / 1e6, 7)} s` : clock(time, step < 1000);
    const rules = [
      ...(event ? [{ time: event[0], colour: "bad" }] : []),
      ...(cursor === null ? [] : [{ time: pointed, colour: "muted" }]),
    ];
    setText(moment, sample < 0 ? "" : `values at ${clock(times[sample], true)}`);
    lanes.forEach(({ canvas, members, readouts }, index) => {
      const isBand = channels[members[0]].type === "BOOL";
      members.forEach((member, at) => setText(readouts[at], readout(channels[member], sample)));
      draw(canvas, {
        times,
        from,
        to,
        rules,
        isWhole: members.every((member) => /INT|WORD|BYTE/.test(channels[member].type)),
        series: members.map((member) => ({ values: channels[member].values, colour: `series-${member % 8}` })),
        valueLabel: isBand
          ? undefined
          : (value, each) =>
              rounded(Math.round(value / each) * each, 12).replace(/^(-?\d{8,})$/, (it) => Number(it).toExponential(2)),
        ticks: { step, origin: event?.[0] ?? 0, label: index === lanes.length - 1 ? timeLabel : undefined },
      });
    });
  }

  const resizing = new ResizeObserver(paint);
  resizing.observe(element);
  signal.addEventListener("abort", () => resizing.disconnect());
  const zooms = [
    button("−", () => zoom(2, 0.5), { "aria-label": "Zoom out" }),
    button("+", () => zoom(0.5, 0.5), { "aria-label": "Zoom in" }),
  ];
  return {
    element,
    tools: [isLive ? pause : button("Fit", fit), html("span", { class: "segments" }, ...zooms), overlay, moment],
    span: () => view.span,
    /** @param {number} span */
    setSpan: (span) => move({ span: (preferences.span = span) }),
    /** @param {Recording | null} latest */
    show(latest) {
      const isNew = latest?.id !== recording?.id;
      recording = latest;
      if (isNew && !isLive) fit();
      else paint();
    },
  };
}

/** Milliseconds between ticks. @param {number} least */
function timeStep(least) {
  return (
    (least > 10_000 && [15, 30, 60, 120, 300, 600, 1800, 3600].map((it) => it * 1000).find((it) => it >= least)) ||
    roundStep(least)
  );
}

/** @param {Channel} channel @param {number} sample */
function readout({ values, type, unit }, sample) {
  const value = values[sample] ?? null;
  if (value === null) return "–";
  if (type === "BOOL") return value ? "TRUE" : "FALSE";
  return `${Number.isSafeInteger(value) ? value : value.toPrecision(6)} ${unit}`.trim();
}
