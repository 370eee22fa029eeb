// The controller at a glance: its fault, tasks, forces, devices and OPC UA sessions.

import { command, get, may, onStatus, poll, status } from "./api.js";
import { address, badge, button, confirm, empty, html, redraw, table, toast } from "./dom.js";
import { count, duration, microseconds } from "./format.js";
import { draw } from "./plot.js";

/** @typedef {import("./api.js").Task} Task */
/** @typedef {{ number: number, tasks: Record<string, Record<string, [number, number]> | undefined> }} Second */

const SHOWN_SECONDS = 120;

/** @param {AbortSignal} signal */
export function overview(signal) {
  const alerts = html("div", { class: "alerts" });
  const figures = html("section", { class: "card figures" });
  const [forces, devices, sessions] = [0, 1, 2].map(() => html("section", { class: "card list" }));
  const tasks = status.tasks.map(({ name }) => taskCard(name));
  onStatus(signal, () => {
    redraw(alerts, [status.fault, status.notices, status.retention.error], showAlerts);
    const shown = summary();
    redraw(figures, shown, () => shown.map(([label, value]) => figure(label, value)));
    redraw(forces, [status.forces, status.role], showForces);
    redraw(devices, status.devices, showDevices);
    redraw(
      sessions,
      status.sessions?.map((it) => [it.name, it.role, it.connected, it.subscriptions]),
      showSessions,
    );
    tasks.forEach((task) => task.showStatus());
  });
  /** @type {Second[]} */
  let seconds = [];
  poll(signal, 1000, async () => {
    seconds = [...seconds, ...(await get("timing", { skip: seconds.at(-1)?.number ?? 0 }))].slice(-SHOWN_SECONDS - 1);
    tasks.forEach((task) => task.showSeconds(seconds));
  });
  const lists = html("div", { class: "lists" }, forces, devices, sessions);
  return html("div", { class: "stack" }, alerts, figures, ...tasks.map((task) => task.element), lists);
}

function summary() {
  const { program, retention, tasks } = status;
  return [
    ["Program", program.checksum],
    ["Up for", duration(status.uptime_s)],
    ["Overruns", count(tasks.reduce((sum, task) => sum + task.overruns, 0))],
    ["Online changes", count(program.online_changes)],
    ["Retained", retention.bytes ? `${count(retention.bytes)} bytes` : "nothing"],
  ];
}

/** @param {string} label @param {string} value */
function figure(label, value) {
  return html("div", { class: "figure" }, html("span", {}, label), html("strong", {}, value));
}

function showAlerts() {
  const { fault, notices, retention } = status;
  const warnings = retention.error ? [...notices, `Retained data is not saved: ${retention.error}`] : notices;
  return [fault && showFault(fault), ...warnings.map((text) => html("p", { class: "card notice" }, text))];
}

/** @param {import("./api.js").Fault} fault */
function showFault(fault) {
  const calls = fault.chain.map(
    ({ pou, path, line }, depth) => `${depth ? "called from" : "in"} ${pou} at ${path}:${line}`,
  );
  return html(
    "section",
    { class: "card fault" },
    html("h2", { class: "row" }, badge(fault.kind, "bad"), fault.message),
    html(
      "p",
      {},
      `${fault.path}:${fault.line}:${fault.column} · task ${fault.task}`,
      fault.instance && ` · ${fault.instance}`,
    ),
    html("pre", {}, html("span", { class: "number" }, String(fault.line)), fault.source),
    calls.length > 1 && html("p", { class: "muted" }, calls.join(", ")),
    html(
      "p",
      { class: "row" },
      fault.instance && html("a", { class: "button", href: address("source", fault.instance) }, "Show in source"),
      html("a", { class: "button", href: address("trends", "fault") }, "Flight recorder"),
      html("span", { class: "muted" }, "The outputs are at their safe values until a reset."),
    ),
  );
}

/** @param {string} name */
function taskCard(name) {
  const facts = html("div", { class: "facts" });
  const plots = [
    { title: "Execution time", key: "execution", of: (/** @type {Task} */ task) => task.exec_us },
    { title: "Latency", key: "latency", of: (/** @type {Task} */ task) => task.latency_us },
  ].map((plot) => ({
    ...plot,
    caption: html("figcaption"),
    canvas: html("canvas", { role: "img", "aria-label": plot.title }),
  }));
  const key = (/** @type {string} */ text) => html("span", { class: `key ${text}` }, text);
  const figures = plots.map(({ title, caption, canvas }) =>
    html("figure", {}, html("h3", {}, title, key("longest"), key("median")), canvas, caption),
  );
  return {
    element: html("section", { class: "card task" }, facts, ...figures),
    showStatus() {
      const task = status.tasks.find((it) => it.name === name);
      if (!task) return;
      redraw(facts, task, () => showFacts(task));
      for (const { caption, of } of plots) {
        const { p50, p99, max } = of(task);
        const terms = Object.entries({ median: p50, p99, max });
        redraw(caption, terms, () =>
          terms.map(([label, it]) => html("span", {}, `${label} `, html("b", {}, microseconds(it)))),
        );
      }
    },
    /** @param {Second[]} seconds */
    showSeconds(seconds) {
      const now = seconds.at(-1)?.number ?? 0;
      for (const { canvas, key: measure } of plots) {
        const values = (/** @type {number} */ which) =>
          seconds.map((it) => logarithm(it.tasks[name]?.[measure]?.[which]));
        draw(canvas, {
          times: seconds.map((second) => second.number),
          series: [
            { values: values(1), colour: "series-1" },
            { values: values(0), colour: "series-0" },
          ],
          from: now - Math.min(SHOWN_SECONDS, Math.max(30, seconds.length - 1)),
          to: now,
          isWhole: true,
          valueLabel: (exponent) => microseconds(10 ** exponent),
          ticks: {
            origin: now,
            step: seconds.length > 60 ? 30 : 10,
            label: (time) => (time < now ? `−${now - time} s` : "now"),
          },
        });
      }
    },
  };
}

/** The longest scan can take a thousand times the median. @param {number | undefined} time */
function logarithm(time) {
  return time === undefined ? null : Math.log10(Math.max(0.01, time));
}

/** @param {Task} task */
function showFacts(task) {
  const { interval_us: interval, priority } = task;
  const release = interval ? `every ${microseconds(interval)}` : priority === null ? "free-running" : "on an event";
  const terms = [
    ["Scans", count(task.scans)],
    ["Overruns", count(task.overruns)],
    ...(interval ? [["Longest scan", `${((100 * task.exec_us.max) / interval).toFixed(1)} % of cycle`]] : []),
  ];
  return [
    html(
      "h2",
      { class: "row" },
      task.name,
      task.realtime ? badge("real-time", "good") : badge("not real-time", "warn"),
    ),
    html("p", { class: "muted" }, priority === null ? release : `${release}, priority ${priority}`),
    html("dl", {}, ...terms.flatMap(([label, value]) => [html("dt", {}, label), html("dd", {}, value)])),
  ];
}

function showForces() {
  const { forces } = status;
  const release = (/** @type {string[]} */ names) => command("release", { names }).catch(toast);
  const releaseAll = () =>
    confirm("Release all", "The program takes these variables over again.", () => release(forces.map((it) => it.name)));
  const rows = forces.map(({ name, value }) => [
    html("a", { href: address("variables", name) }, html("code", {}, name)),
    html("code", {}, value),
    may("engineer") && button("Release", () => release([name])),
  ]);
  return [
    html("h2", {}, "Forces", forces.length > 1 && may("engineer") && button("Release all", releaseAll)),
    rows.length ? table(["Variable", "Value", ""], rows) : empty("Nothing is forced."),
  ];
}

function showDevices() {
  const rows = status.devices.map((it) => [
    it.name,
    it.bus === it.driver ? it.bus : `${it.bus} (${it.driver})`,
    badge(it.health, it.ok ? "good" : "bad"),
  ]);
  return [
    html("h2", {}, "Drivers"),
    rows.length ? table(["Device", "Bus", "Health"], rows) : empty("The project has no field I/O."),
  ];
}

function showSessions() {
  const rows = (status.sessions ?? []).map((session) => [
    html(
      "span",
      {},
      session.name,
      " ",
      !session.connected && badge("away", "warn"),
      html("small", {}, session.address),
    ),
    html("span", {}, session.user ?? "anonymous", html("small", {}, session.role)),
    session.security,
    count(session.subscriptions),
  ]);
  const none = empty(status.sessions ? "No client is connected." : "OPC UA is off.");
  return [
    html("h2", {}, "OPC UA sessions"),
    rows.length ? table(["Client", "User", "Security", "Subscriptions"], rows) : none,
  ];
}
