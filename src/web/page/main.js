// Puts the page together, and shows the view that the address names.

import { Refusal, onStatus, poll, refreshStatus, status } from "./api.js";
import { change } from "./change.js";
import { address, html, messageOf, replace, setText } from "./dom.js";
import { header } from "./header.js";
import { keepValuesLive } from "./live.js";
import { loginForm } from "./login.js";
import { overview } from "./overview.js";
import { source } from "./source.js";
import { trends } from "./trends.js";
import { variables } from "./variables.js";

/** A view works until its signal is aborted. @type {[string, string, (signal: AbortSignal, argument: string) => Node][]} */
const VIEWS = [
  ["overview", "Overview", overview],
  ["variables", "Variables", variables],
  ["source", "Source", source],
  ["trends", "Trends", trends],
  ["change", "Online change", change],
];

const page = new AbortController();
const warning = html("div", { class: "offline", role: "alert", hidden: true });
const navigation = html("nav");
const main = html("main");
let view = new AbortController();

function showView() {
  const [name, argument = ""] = location.hash.slice(1).split("/");
  const [chosen, , build] = VIEWS.find(([known]) => known === name) ?? VIEWS[0];
  const links = VIEWS.map(([it, label]) =>
    html("a", { href: address(it), "aria-current": it === chosen && "page" }, label),
  );
  replace(navigation, ...links);
  view.abort();
  view = new AbortController();
  main.className = chosen;
  replace(main, build(view.signal, new URLSearchParams(`is=${argument}`).get("is") ?? ""));
}

function openPage() {
  replace(document.body, header(page.signal, navigation), warning, main);
  addEventListener("hashchange", showView, { signal: page.signal });
  keepValuesLive(page.signal);
  let shown = "";
  let uptime = 0;
  onStatus(page.signal, () => {
    const program = `${status.pid} ${status.program.checksum} ${status.program.online_changes}`;
    // The view of the online change stays, to tell how it went.
    if ((program !== shown || status.uptime_s < uptime) && main.className !== "change") showView();
    [shown, uptime] = [program, status.uptime_s];
  });
}

document.body.append(warning);
poll(page.signal, 500, async () => {
  try {
    await refreshStatus();
  } catch (error) {
    if (error instanceof Refusal && error.code === 401) {
      page.abort();
      view.abort();
      document.body.className = "";
      replace(document.body, loginForm());
    } else {
      setText(warning, `${messageOf(error)} Nothing here is live until it does.`);
      warning.hidden = false;
      document.body.className = "stale";
    }
    return;
  }
  warning.hidden = true;
  document.body.className = "";
  if (!main.isConnected) openPage();
});
