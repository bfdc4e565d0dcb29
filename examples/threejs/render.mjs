// The command that suite.toml runs: `node render.mjs SETTINGS.json`. It draws one case with three.js.

import { readFile, writeFile } from "node:fs/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { launch } from "./browser.mjs";

// The page's requests are answered from disk, and never reach the network.
const ORIGIN = "http://localhost";
/** @type {(path: string) => string} */
const address = (path) => ORIGIN + pathToFileURL(path).pathname;

const settings = JSON.parse(await readFile(process.argv[2], "utf8"));
const browser = await launch();
try {
  const page = await browser.newPage();
  page.on("console", (message) => message.type() === "error" && console.error(message.text()));
  await page.route(`${ORIGIN}/**`, (route) =>
    route.fulfill({ path: fileURLToPath(route.request().url().replace(ORIGIN, "file://")) }).catch(() => route.abort()),
  );
  await page.goto(address(fileURLToPath(new URL("page.html", import.meta.url))));
  const urls = { scene: address(settings.scene), env_file: settings.env_file && address(settings.env_file) };
  const picture = await page.evaluate(
    async ([settings, fault]) => (await import("./draw.js")).draw(settings, fault),
    [{ ...settings, ...urls }, process.env.FAULT],
  );
  await writeFile(settings.output, Buffer.from(picture.split(",")[1], "base64"));
} finally {
  await browser.close();
}
