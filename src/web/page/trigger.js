// The form that arms the trend's trigger.

import { may, post } from "./api.js";
import { badge, button, html, redraw, select, toast } from "./dom.js";

/** @typedef {{ name: string, edge: string, level: number, before_s: number, after_s: number }} Trigger */

export function triggerForm() {
  /** @param {string} label @param {number} value @param {number} [min] */
  const number = (label, value, min) =>
    html("input", { type: "number", step: "any", required: true, "aria-label": label, value, min });
  const name = select("Trigger variable", []);
  const edge = select("Edge", [
    ["rising", "rises to"],
    ["falling", "falls to"],
    ["either", "crosses"],
  ]);
  const [level, before, after] = [number("Level", 0.5), number("Seconds before", 2, 0), number("Seconds after", 5, 0)];
  const fields = html(
    "fieldset",
    { class: "row" },
    "when",
    name,
    edge,
    level,
    "keep",
    before,
    "s before and",
    after,
    "s after",
  );
  const state = html("span", { class: "row" });
  /** @param {Trigger | null} trigger */
  const arm = (trigger) => post("trend/trigger", { trigger }).catch(toast);
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const [before_s, after_s] = [before.valueAsNumber, after.valueAsNumber];
    arm({ name: name.value, edge: edge.value, level: level.valueAsNumber, before_s, after_s });
  };
  return {
    element: html("form", { class: "toolbar trigger", onsubmit }, html("b", {}, "Trigger"), fields, state),
    /** @param {string[]} names @param {Trigger | null} armed @param {boolean} hasFired */
    show(names, armed, hasFired) {
      const chosen = name.value;
      redraw(name, names, () => names.map((it) => html("option", { selected: it === chosen }, it)));
      const isAllowed = may("operator") && names.length > 0;
      fields.disabled = !isAllowed || armed !== null;
      if (armed) {
        [name.value, edge.value] = [armed.name, armed.edge];
        [level.valueAsNumber, before.valueAsNumber, after.valueAsNumber] = [armed.level, armed.before_s, armed.after_s];
      }
      redraw(state, [armed, hasFired, isAllowed], () => [
        armed
          ? button("Disarm", () => arm(null), { disabled: !isAllowed })
          : html("button", { disabled: !isAllowed }, "Arm"),
        armed && badge(hasFired ? "fired, recording" : "waiting", "warn"),
      ]);
    },
  };
}
