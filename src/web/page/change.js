// Online change: what would happen, and then doing it or going back.

import { command, may, onStatus, post, status } from "./api.js";
import { showDifference } from "./difference.js";
import { badge, button, empty, html, messageOf, redraw, replace, table } from "./dom.js";
import { count, microseconds } from "./format.js";

/** @typedef {{ count: number, first: (string | { name: string, detail: string })[] }} Entries */
/** @typedef {Record<string, Entries> & { from: string, to: string }} Plan */
/** @typedef {{ diagnostics: string, files: { path: string, texts: [string, string] | null }[], proposal?: number, plan?: Plan }} Proposal */

/** The lists of a plan, the gravest first. @type {[string, string, "good" | "warn" | "bad" | ""][]} */
const LISTS = [
  ["unkept", "value lost", "bad"],
  ["warnings", "warning", "warn"],
  ["nulled", "reference", "warn"],
  ["lost", "removed", "warn"],
  ["schedule", "schedule", ""],
  ["converted", "converted", ""],
  ["new", "new", "good"],
];

/** @param {AbortSignal} signal */
export function change(signal) {
  const head = html("section", { class: "card padded" });
  const result = html("div", { class: "stack" });

  /** @param {string} activity @param {() => Promise<import("./dom.js").Child[]>} work */
  async function perform(activity, work) {
    replace(result, html("section", { class: "card", role: "status" }, empty(activity)));
    head.inert = true;
    replace(
      result,
      ...(await work().catch((error) => [outcome("fault", "The request failed", html("pre", {}, messageOf(error)))])),
    );
    head.inert = false;
  }

  /** @param {boolean} rollback */
  const plan = (rollback) =>
    perform("Compiling…", async () => {
      /** @type {Proposal} */
      const proposal = await post("change/plan", { rollback });
      return showProposal(proposal, rollback, (allow_loss) =>
        perform("Applying…", async () => {
          const applied = await command("change/apply", { proposal: proposal.proposal, allow_loss });
          const pause = `The tasks paused for ${microseconds(applied.pause_us)}, and the controller is ${status.state}.`;
          return [
            outcome(
              "success",
              `Program ${applied.plan.to} has taken over`,
              html("p", {}, pause),
              ...showPlan(applied.plan),
            ),
          ];
        }),
      );
    });

  onStatus(signal, () => {
    const { program, role } = status;
    redraw(head, [program, role], () => [
      html("h2", {}, "Running program ", html("code", {}, program.checksum)),
      html(
        "p",
        {},
        `Edit the files in ${folders(program.paths)}, then plan the change. Nothing happens until you apply it.`,
      ),
      html(
        "p",
        { class: "row" },
        button("Plan change", () => plan(false), { class: "primary", disabled: !may("engineer") }),
        program.previous &&
          button(`Plan rollback to ${program.previous}`, () => plan(true), { disabled: !may("engineer") }),
        !may("engineer") && html("span", { class: "muted" }, "This needs the role of an engineer."),
      ),
    ]);
  });
  return html("div", { class: "stack" }, head, result);
}

/** @param {string[]} paths */
function folders(paths) {
  return paths.map((path) => (path === "." ? "the folder that the controller was started in" : path)).join(", ");
}

/** @param {string} style @param {string} title @param {import("./dom.js").Child[]} children */
function outcome(style, title, ...children) {
  return html("section", { class: `card padded ${style}` }, html("h2", {}, title), ...children);
}

/** @param {Proposal} proposal @param {boolean} rollback @param {(allowLoss: boolean) => unknown} apply */
function showProposal({ plan, diagnostics, files }, rollback, apply) {
  const report = diagnostics && html("pre", {}, diagnostics.trimEnd());
  const differences = files.map(({ path, texts }) =>
    html(
      "section",
      { class: "card list" },
      html("h2", {}, html("code", {}, path)),
      texts ? showDifference(...texts) : empty("It is too long to compare."),
    ),
  );
  if (!plan) return [outcome("fault", "The program has errors", report), ...differences];
  if (plan.from === plan.to && !files.length) return [outcome("", "The files are the same as the running program")];
  const needsConsent = plan.unkept.count > 0;
  const consent = html("input", { type: "checkbox" });
  consent.addEventListener("change", () => (proceed.disabled = !consent.checked));
  const proceed = button(rollback ? "Roll back" : "Apply", () => apply(consent.checked), {
    class: "primary",
    disabled: needsConsent,
  });
  const approval = html(
    "p",
    { class: "row" },
    proceed,
    needsConsent && html("label", { class: "row" }, consent, "Give up the values that cannot be kept"),
  );
  return [outcome("", `Plan: ${plan.from} → ${plan.to}`, ...showPlan(plan), report, approval), ...differences];
}

/** @param {Plan} plan */
function showPlan(plan) {
  const rows = LISTS.flatMap(([key, label, tone]) => {
    const { first, count: all } = plan[key];
    const entries = [...first, ...(all > first.length ? [`and ${count(all - first.length)} more`] : [])];
    return entries.map((entry) => [
      badge(label, tone),
      typeof entry === "string" ? entry : html("span", {}, html("code", {}, entry.name), `: ${entry.detail}`),
    ]);
  });
  const counts = [
    [plan.kept.count, "kept"],
    [plan.converted.count, "converted"],
    [plan.new.count, "new"],
    [plan.lost.count + plan.unkept.count, "lost"],
  ];
  return [
    html("p", {}, `Variables: ${counts.map(([number, label]) => `${count(Number(number))} ${label}`).join(", ")}.`),
    rows.length > 0 && html("div", { class: "entries" }, table(["Change", "What"], rows)),
  ];
}
