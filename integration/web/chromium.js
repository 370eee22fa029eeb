// Starts the machine's own Chromium, or the one that CHROMIUM names.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";

export function launch() {
  const folders = (process.env.PATH ?? "").split(":");
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((it) => join(it, name)),
  );
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error("Chromium is not installed; run scripts/test --setup");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}
