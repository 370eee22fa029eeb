// The bar above every view: the program, its state, the views, and what starts and stops it.

import { command, may, onStatus, post, status } from "./api.js";
import { address, button, confirm, dialog, html, redraw, toast } from "./dom.js";

/** @param {AbortSignal} signal @param {HTMLElement} navigation */
export function header(signal, navigation) {
  const identity = html("div", { class: "identity" });
  const controls = html("div", { class: "controls" });
  onStatus(signal, () => {
    const { state, program, forces, user, role } = status;
    const lost = status.devices.filter((device) => !device.ok).length;
    const name = program.name ?? "Gantry";
    document.title = `${name}: ${state}`;
    redraw(identity, [state, name], () => [
      html("img", { src: "icon.svg", alt: "Gantry", width: 26, height: 26 }),
      html("h1", {}, name),
      html("a", { class: `state ${state}`, href: address("overview"), "aria-live": "polite" }, state),
    ]);
    redraw(controls, [state, user, role, forces.length, lost], () => [
      lost > 0 &&
        html(
          "a",
          { class: "state faulted", href: address("overview") },
          `${lost} ${lost > 1 ? "devices" : "device"} lost`,
        ),
      forces.length > 0 && html("a", { class: "state forces", href: address("overview") }, `${forces.length} forced`),
      may("engineer") && state === "running" && button("Stop", stop),
      may("engineer") && state === "stopped" && button("Start", start),
      may("engineer") && button("Reset", reset),
      user && html("span", { class: "user" }, `${user} · ${role}`),
      user && button("Log out", () => post("logout", {}).then(() => location.reload(), toast)),
    ]);
  });
  return html("header", { class: "bar" }, identity, navigation, controls);
}

/** @param {string} name */
function operate(name) {
  return command("operate", { command: name }).catch(toast);
}

function stop() {
  confirm("Stop", "The tasks stop, and the outputs go to their safe values.", () => operate("stop"));
}

function start() {
  confirm("Start", "The program carries on from its present state, and drives the outputs.", () => operate("start"));
}

function reset() {
  /** @param {string} label @param {string} name @param {string} style */
  const choice = (label, name, style) => button(label, () => (box.close(), operate(name)), { class: style });
  const afterwards = status.state === "stopped" ? "stays stopped" : "runs and drives the outputs at once";
  const box = dialog(
    "Reset?",
    html("p", {}, `Variables get their initial values, and the controller ${afterwards}. Forces stay.`),
    html("p", {}, "A warm reset keeps RETAIN and PERSISTENT variables. A cold one keeps only PERSISTENT ones."),
    html(
      "footer",
      {},
      button("Cancel", () => box.close(), { autofocus: true }),
      choice("Cold reset", "cold-reset", ""),
      choice("Warm reset", "reset", "primary"),
    ),
  );
}
