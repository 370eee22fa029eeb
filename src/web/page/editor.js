// A live value that can be clicked, and the dialog in which it is set, forced or added to the trend.

import { command, may, onStatus, status } from "./api.js";
import { badge, button, dialog, html, messageOf, redraw, setText } from "./dom.js";
import { bind, showValue } from "./live.js";

/** @param {string} name @param {string} type */
export function liveValue(name, type = "") {
  let target = name;
  let width = 0;
  const element = button("", () => edit(target, type), { class: "value", "data-name": name });
  bind(element, [name], (values) => {
    showValue(element, values.get(name));
    target = values.get(name)?.target ?? name;
    // It never shrinks, so that the text after it stands still.
    width = Math.min(24, Math.max(width, type === "BOOL" ? 5 : 0, element.textContent?.length ?? 0));
    element.style.minWidth = `${width}ch`;
  });
  return element;
}

/** @param {string} name */
export function toggleWatch(name) {
  const others = status.watched.filter((watched) => watched.toLowerCase() !== name.toLowerCase());
  return command("trend/watch", { names: others.length < status.watched.length ? others : [...others, name] });
}

/** @param {string} name */
export function isWatched(name) {
  return status.watched.some((watched) => watched.toLowerCase() === name.toLowerCase());
}

/** @param {string} name @param {string} type */
export function edit(name, type = "") {
  const current = html("output", { class: "current" });
  const quality = html("span");
  const problem = html("p", { class: "problem", role: "alert" });
  const input = html("input", { "aria-label": "New value", spellcheck: "false", autocomplete: "off", autofocus: true });
  const choices = html("span", { class: "row", hidden: true });
  for (const literal of ["TRUE", "FALSE"]) choices.append(button(literal, () => (input.value = literal)));

  /** @param {() => Promise<unknown>} request */
  const attempt = (request) => () =>
    request().then(
      () => box.close(),
      (error) => setText(problem, messageOf(error)),
    );
  /** @param {string} path */
  const assign = (path) => attempt(() => command(path, { name, value: input.value }));
  const set = button("Set", assign("set"), { class: "primary", title: "Write once. The program may overwrite it." });
  const force = button("Force", assign("force"), { class: "forcing", title: "Hold this value until it is released" });
  const release = button(
    "Release",
    attempt(() => command("release", { names: [name] })),
    { hidden: true },
  );
  const watch = button(
    "",
    attempt(() => toggleWatch(name)),
    { class: "apart" },
  );
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    // Otherwise the key would go on to the value that gets the focus back, and open the dialog again.
    event.preventDefault();
    set.click();
  });

  const box = dialog(
    name,
    html("div", { class: "row" }, current, quality, html("span", { class: "type" }, type)),
    html("label", { class: "field" }, "New value, as an IEC literal", html("span", { class: "row" }, input, choices)),
    problem,
    html("footer", {}, watch, release, force, set),
  );
  let isFilled = false;
  bind(current, [name], (values) => {
    const { text, quality: state, problem: reason } = values.get(name) ?? {};
    setText(current, text ?? reason ?? "…");
    redraw(quality, state, () => [state && state !== "good" && badge(state, "warn")]);
    if (text === undefined) return;
    release.hidden = state !== "forced" && !status.forces.some((it) => it.name === name);
    choices.hidden = text !== "TRUE" && text !== "FALSE";
    if (!isFilled && !input.value) {
      input.value = text;
      input.select();
    }
    isFilled = true;
  });
  const open = new AbortController();
  box.addEventListener("close", () => open.abort());
  onStatus(open.signal, () => {
    setText(watch, isWatched(name) ? "Remove from trend" : "Add to trend");
    set.disabled = watch.disabled = input.disabled = !may("operator");
    force.disabled = release.disabled = !may("engineer");
  });
}
