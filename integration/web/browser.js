// Uses the page as a person would: `node browser.js SCENE URL`, in the folder of the project that is running.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { launch } from "./chromium.js";

const PATIENCE = 90_000;
const [scene, url] = process.argv.slice(2);
const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1366, height: 1600 }, ignoreHTTPSErrors: true });
page.setDefaultTimeout(PATIENCE);

/** @param {string} what @param {() => Promise<boolean>} holds */
async function eventually(what, holds) {
  for (const deadline = Date.now() + PATIENCE; !(await holds()); await sleep(50)) {
    assert.ok(Date.now() < deadline, `timed out waiting until ${what}`);
  }
}

/** @param {string} name */
const value = (name) => page.locator(`.value[data-name="${name}"]`).first();
/** @param {string} name */
const number = async (name) => Number(await value(name).textContent());
/** @param {string} name @param {string} text */
const shows = (name, text) =>
  eventually(`${name} shows ${text}`, async () => (await value(name).textContent()) === text);
/** @param {string} name */
const press = (name) => page.getByRole("button", { name, exact: true }).last().click();
/** @param {string} name */
const follow = (name) => page.getByRole("link", { name }).first().click();
/** @param {string} selector */
const appears = (selector) => page.locator(selector).first().waitFor({ state: "attached" });

/** @param {import("playwright-core").Locator} target @param {string} literal @param {string} action */
async function assign(target, literal, action) {
  await target.click();
  await page.getByRole("textbox", { name: "New value" }).fill(literal);
  await press(action);
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

async function demonstration() {
  await appears(".task:has-text('every 10 ms')");
  await follow("Variables");
  await eventually("a value shows", async () => (await number("Plant.phase")) > 0);
  const phase = await number("Plant.phase");
  await eventually("it changes", async () => Math.abs((await number("Plant.phase")) - phase) > 0);

  await page.getByRole("button", { name: "Trend level", exact: true }).click();
  await assign(value("inlet_valve"), "0.0", "Force");
  await appears('.value[data-name="inlet_valve"][data-quality="forced"]');
  await eventually("the plant's valve closes", async () => (await number("Plant.opening")) < 5);
  const level = await number("level");
  await eventually("the tank drains", async () => (await number("level")) < level - 0.5);
  await follow("1 forced");
  await press("Release");
  await appears("text=Nothing is forced.");

  await follow("Trends");
  await eventually("the trend has a value", async () => Number(await page.locator(".entry output").textContent()) > 0);
  await page.getByLabel("Edge").selectOption("either");
  await page.getByLabel("Level", { exact: true }).fill("1000");
  await press("Arm");
  await press("Disarm");
  const [download] = await Promise.all([page.waitForEvent("download"), follow("Export CSV")]);
  assert.match(readFileSync(await download.path(), "utf8"), /^unix_time,time,"level"\n[\d.]+,0,[\d.]+\n/);

  const markup = "'<img src=x onerror=alert(1)><b>bold</b>'";
  const edited = `banner : STRING := ${markup}; (* <img src=y> *) controller :`;
  writeFileSync("control.st", readFileSync("control.st", "utf8").replace("controller : ", edited));
  await follow("Online change");
  await press("Plan change");
  await appears("td:has-text('Control.banner')");
  assert.ok((await page.locator(".added").textContent())?.includes(markup));
  await press("Apply");
  await appears("text=has taken over");
  for (const view of ["Variables", "Source"]) {
    await follow(view);
    await appears(`main.${view.toLowerCase()}`);
    await shows("Control.banner", markup);
    assert.equal(await page.locator("main img, main b").count(), 0);
  }

  await follow("Online change");
  await page.getByRole("button", { name: "Plan rollback" }).click();
  await appears("td:has-text('Control.banner')");
  await page.locator("input[type=checkbox]").evaluateAll((boxes) => boxes.forEach((box) => box.click()));
  await press("Roll back");
  await appears("text=has taken over");

  await page.context().setOffline(true);
  await appears("body.stale");
  await page.context().setOffline(false);
  await appears("body:not(.stale)");
}

async function source() {
  await follow("Source");
  await follow("tally");
  await shows("Main.tally.counts^[{Main.tally.lane}]", "20");
  // The method's own `total` hides the instance's, and has no value between scans.
  assert.equal(await page.locator(".code-line:has-text('VAR_INPUT total') .value").count(), 0);
  await assign(value("Main.tally.counts^[{Main.tally.lane}]"), "21", "Set");
  await shows("Main.tally.counts^[{Main.tally.lane}]", "21");

  /** @param {string} kind @param {string} text @param {string} power */
  const isLit = (kind, text, power) => appears(`g.${kind}[data-text="${text}"] [data-power="${power}"]`);
  await follow("Sequence");
  await isLit("initialStep", "Idle", "on");
  await Promise.all([isLit("transition", "NOT go", "on"), isLit("transition", "Ship.T >= T#1s", "off")]);
  await assign(page.locator('g.transition[data-text="go"] text'), "TRUE", "Set");
  await Promise.all([isLit("step", "Fill", "on"), isLit("step", "Warm", "on"), isLit("initialStep", "Idle", "off")]);

  await follow("Motor");
  await isLit("coil", "motor", "off");
  const powered = () => page.locator('.powered[data-power="on"]').count();
  assert.equal(await powered(), 2);
  await assign(page.locator('g.contact[data-text="start"] text').last(), "TRUE", "Set");
  await isLit("coil", "motor", "on");
  assert.equal(await powered(), 5);
  await press("Measure · text");
  await appears(".code-line:has-text('IF 0 < load')");
  await Promise.all([shows("Motor.load", "0"), shows("Motor.motor", "TRUE")]);

  await follow("Main");
  // It stands after characters of two and four bytes.
  await assign(page.locator('.value[data-name="divisor"]').last(), "0", "Set");
  await appears(".faulty:has-text('100 / divisor')");
  await follow("faulted");
  await appears(".fault pre:has-text('share := 100 / divisor;')");
  await press("Reset");
  await press("Warm reset");
  await appears(".state.running");
}

async function large() {
  let mostNames = 0;
  page.on("request", (request) => (mostNames = Math.max(mostNames, request.postDataJSON()?.names?.length ?? 0)));
  const scrollToEnd = () => page.locator(".scroller").evaluate((element) => element.scrollTo(0, element.scrollHeight));
  await follow("Variables");
  await press("Globals");
  await shows("g3", "3");
  await scrollToEnd();
  await shows("g4999", "4999");
  await page.getByRole("searchbox").fill("G123");
  await shows("g1239", "1239");
  await page.getByRole("searchbox").fill("main cell");
  await press("Main.cells");
  await shows("Main.cells[1, 1]", "16#00");
  await scrollToEnd();
  await shows("Main.cells[1000, 1000]", "16#07");
  assert.ok(mostNames > 0 && mostNames < 120 && (await page.locator(".line").count()) < 120, `${mostNames} names`);
}

async function login() {
  await page.getByLabel("Name").fill("viewer");
  await page.getByLabel("Password").fill("correct horse");
  await press("Log in");
  await follow("Variables");
  await shows("divisor", "4");
  await value("divisor").click();
  assert.ok(await page.getByRole("button", { name: "Set", exact: true }).isDisabled());
  await press("Close");
  await press("Log out");
  await appears("form.login");
}

/** @type {string[]} */
const complaints = [];
page.on("pageerror", (error) => complaints.push(String(error.stack)));
page.on("console", (message) => {
  if (message.type() === "error" && !message.text().startsWith("Failed to load")) complaints.push(message.text());
});
page.on("request", (request) => request.url().startsWith(url) || complaints.push(`it asks for ${request.url()}`));
try {
  await page.goto(url);
  await { demonstration, source, large, login }[scene]();
} finally {
  await browser.close();
  complaints.forEach((complaint) => console.error(complaint));
}
assert.deepEqual(complaints, []);
