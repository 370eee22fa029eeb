// What the open web page costs a scan, in a program of 100,000 variables with a 1 ms task.
//
// `node benches/web.js [BINARY]` prints side-by-side ratios, and fails if one is past its limit.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { launch } from "../integration/web/chromium.js";

const [ROUNDS, LIMIT] = [11, 1.2];
const binary = resolve(process.argv[2] ?? "target/release/gantry");
const cwd = mkdtempSync(join(tmpdir(), "gantry-web-"));
const globals = Array.from({ length: 100_000 }, (_, index) => `g${index} : DINT;`).join("\n");
writeFileSync(
  join(cwd, "main.st"),
  `VAR_GLOBAL ${globals} END_VAR
   PROGRAM Work VAR cells : ARRAY[0..19999] OF DINT; i : DINT; END_VAR
     FOR i := 0 TO 19999 DO cells[i] := cells[i] + 100; END_FOR;
   END_PROGRAM
   CONFIGURATION Plant RESOURCE Cpu ON PLC TASK Fast(INTERVAL := T#1ms, PRIORITY := 0);
     PROGRAM Main WITH Fast : Work; END_RESOURCE END_CONFIGURATION`,
);

/** The task's median over two seconds, in microseconds. */
async function scanTime() {
  const status = () => JSON.parse(String(execFileSync(binary, ["status", "--json", "--clear-histograms"], { cwd })));
  status();
  await sleep(2000);
  return status().tasks[0].exec_us.p50;
}

/** @param {number[]} values */
const median = (values) => values.toSorted((left, right) => left - right)[values.length >> 1];

const browser = await launch();
const controller = spawn(binary, ["run", "--opcua", "off", "--web", "127.0.0.1:0"], {
  cwd,
  stdio: ["ignore", "pipe", "inherit"],
});
const ended = once(controller, "exit");
try {
  const url = /http:\S+\d/.exec(String(await Promise.race([once(controller.stdout, "data"), ended])))?.[0];
  if (!url) throw new Error("the controller did not start");
  const page = await browser.newPage({ viewport: { width: 1366, height: 820 } });
  /** @param {number} length */
  const watch = (length) =>
    page.request.post(`${url}/api/trend/watch`, {
      data: { names: Array.from({ length }, (_, index) => `Main.cells[${1000 * index}]`) },
      failOnStatusCode: true,
    });
  /** @param {string} view @param {string} sign What shows that it is live. */
  const open = async (view, sign) => {
    await page.goto(`${url}/#${view}`);
    await page.locator(sign).first().waitFor();
  };
  const scenes = {
    closed: () => watch(0).then(() => page.goto("about:blank")),
    overview: () => open("overview", "figcaption b"),
    variables: async () => {
      await open("variables/cells", "button.label");
      await page.locator("button.label").click();
      await page.locator('.value[data-quality="good"]').first().waitFor();
    },
    "trend of 16": () => watch(16).then(() => open("trends", ".entry output")),
  };
  /** @type {number[][]} */
  const rounds = [];
  while (rounds.length < ROUNDS) {
    const times = [];
    for (const prepare of Object.values(scenes)) times.push(await prepare().then(scanTime));
    rounds.push(times);
  }
  const [closed, ...times] = rounds[0].map((_, scene) => median(rounds.map((round) => round[scene])));
  times.forEach((time, index) => {
    const name = Object.keys(scenes)[index + 1];
    // Within a round, so that a drift of the machine cancels.
    const ratio = median(rounds.map((round) => round[index + 1] / round[0]));
    console.log(
      `scan, ${name.padEnd(12)}${time.toFixed(2)} us beside ${closed.toFixed(2)} us closed  ${ratio.toFixed(3)}x (limit ${LIMIT})`,
    );
    if (ratio > LIMIT) process.exitCode = 1;
  });
  const began = performance.now();
  await page.request.get(`${url}/api/search?name=g99999`, { failOnStatusCode: true });
  console.log(`a search through every name took ${(performance.now() - began).toFixed(0)} ms`);
} finally {
  await browser.close();
  controller.kill();
  await ended;
  rmSync(cwd, { recursive: true });
}
