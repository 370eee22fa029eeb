// The watched variables: live, around the trigger, or before the last fault.

import { command, get, may, poll, status } from "./api.js";
import { address, empty, html, redraw, replace, select, setText, toast } from "./dom.js";
import { count } from "./format.js";
import { strips } from "./strips.js";
import { triggerForm } from "./trigger.js";

/** @typedef {import("./strips.js").Recording} Recording */
/** @typedef {{ trigger: import("./trigger.js").Trigger | null, has_fired: boolean, trigger_capture: number }} TriggerState */

const SOURCES = [
  ["live", "Live", "Add a variable above, or with its Trend button among the variables. Each scan is then sampled."],
  ["trigger", "Triggered", "The trigger has caught nothing yet."],
  [
    "fault",
    "Flight recorder",
    "No fault has been recorded. At a fault, the watched variables' last scans are kept here.",
  ],
];
const MOST_SAMPLES = 60_000;

/** @param {AbortSignal} signal @param {string} wanted */
export function trends(signal, wanted) {
  const [source, , absence] = SOURCES.find(([name]) => name === wanted) ?? SOURCES[0];
  const isLive = source === "live";
  const plots = strips(signal, isLive);
  const trigger = triggerForm();
  const message = html("div");
  const summary = html("span", { class: "muted" });
  let [wasArmed, lastCapture] = [false, 0];

  follow(signal, source, (recording, answer) => {
    trigger.show(status.watched, answer.trigger, answer.has_fired);
    if (wasArmed && answer.trigger_capture !== lastCapture) location.hash = address("trends", "trigger");
    [wasArmed, lastCapture] = [answer.trigger !== null, answer.trigger_capture];
    redraw(message, recording?.channels.length, () => [!recording?.channels.length && empty(absence)]);
    download.hidden = !recording?.times.length;
    const lost = recording?.lost ? `, ${count(recording.lost)} lost` : "";
    setText(
      summary,
      recording?.times.length
        ? [recording.event?.[1], `${count(recording.times.length)} samples${lost}`].filter(Boolean).join(" · ")
        : "",
    );
    plots.show(recording);
  });

  const tabs = SOURCES.map(([name, label]) =>
    html("a", { class: "button", href: address("trends", name), "aria-current": name === source && "true" }, label),
  );
  const download = html(
    "a",
    { class: "button", href: `api/trend.csv?source=${source}`, download: `${source}.csv`, hidden: true },
    "Export CSV",
  );
  const spans = select("Time shown", [
    [1e3, "1 s"],
    [1e4, "10 s"],
    [3e4, "30 s"],
    [6e4, "1 min"],
    [6e5, "10 min"],
  ]);
  spans.value = String(plots.span());
  spans.addEventListener("change", () => plots.setSpan(Number(spans.value)));
  return html(
    "section",
    { class: "card fill" },
    html(
      "div",
      { class: "toolbar" },
      html("span", { class: "segments" }, ...tabs),
      isLive && may("operator") && adder(),
      html("span", { class: "apart" }),
      download,
    ),
    html("div", { class: "toolbar" }, isLive && spans, ...plots.tools, html("span", { class: "apart" }), summary),
    message,
    plots.element,
    source !== "fault" && trigger.element,
  );
}

/** The live trend alone, for the foot of another view. @param {AbortSignal} signal */
export function trendPanel(signal) {
  const plots = strips(signal, true);
  const hint = empty("Click a value and add it to the trend.");
  follow(signal, "live", (recording) => {
    hint.hidden = Boolean(recording?.channels.length);
    plots.show(recording);
  });
  return html("div", { class: "trend-panel" }, hint, plots.element);
}

/**
 * Keeps a copy of a recording up to date, by asking only for what is new.
 * @param {AbortSignal} signal @param {string} source
 * @param {(recording: Recording | null, answer: TriggerState) => void} show
 */
function follow(signal, source, show) {
  /** @type {Recording | null} */
  let recording = null;
  poll(signal, source === "live" ? 100 : 500, async () => {
    while (!signal.aborted) {
      const answer = await get("trend", { source, skip: recording?.next ?? 0 });
      const isAnother = recording && recording.id !== answer.recording?.id;
      recording = isAnother ? null : extended(recording, answer.recording);
      if (!isAnother && !answer.recording?.has_more && !signal.aborted) return show(recording, answer);
    }
  });
}

/** @param {Recording | null} recording @param {Recording | null} more */
function extended(recording, more) {
  if (!recording || !more) return more;
  const pairs = recording.channels.map((channel, index) => [channel.values, more.channels[index].values]);
  for (const [known, added] of [[recording.times, more.times], ...pairs]) {
    known.push(...added);
    known.splice(0, known.length - MOST_SAMPLES);
  }
  return Object.assign(recording, { next: more.next, lost: more.lost });
}

function adder() {
  const suggestions = html("datalist", { id: "suggestions" });
  const input = html("input", {
    list: "suggestions",
    placeholder: "Variable to watch",
    "aria-label": "Variable to watch",
    required: true,
  });
  let timer = 0;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(async () => {
      /** @type {import("./tree.js").Page | null} */
      const page = await get("search", { name: input.value }).catch(() => null);
      const names = (page?.nodes ?? []).filter((node) => node.has_value).slice(0, 20);
      replace(suggestions, ...names.map((node) => html("option", { value: node.name })));
    }, 200);
  });
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    command("trend/watch", { names: [...status.watched, input.value] }).then(() => (input.value = ""), toast);
  };
  return html("form", { class: "row", onsubmit }, input, suggestions, html("button", {}, "Add"));
}
