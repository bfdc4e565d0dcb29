// Starts headless Chromium with WebGL 2 in software, so that no GPU is needed.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** The browser in `CHROMIUM`, or else the first on the PATH. @returns {Promise<import("playwright-core").Browser>} */
export function launch() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const places = names.flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? places.find((place) => existsSync(place));
  if (!executablePath) throw new Error("no Chromium is on the PATH; install it, or name it in CHROMIUM");
  return chromium.launch({ executablePath, args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"] });
}
