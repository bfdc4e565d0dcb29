// Draws pictures with a real-time renderer, all in one browser: `node render.mjs three|babylon|playcanvas FILE`.
// The file is what `trace` gives for {settings} or for {jobs}.

import { readFile, writeFile } from "node:fs/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { launch } from "./browser.mjs";
import { replacements } from "./faults.mjs";

const RENDERERS = ["three", "babylon", "playcanvas"];

// The page's requests are answered from disk, and never reach the network.
const ORIGIN = "http://localhost";
/** @type {(path: string) => string} */
const address = (path) => ORIGIN + pathToFileURL(path).pathname;

/** Runs in the page, and edits each shader on its way to WebGL. @param {[string, string][]} replacements */
function plant(replacements) {
  const { shaderSource } = WebGL2RenderingContext.prototype;
  WebGL2RenderingContext.prototype.shaderSource = function (shader, source) {
    const edited = replacements.reduce((text, [pattern, other]) => text.replace(new RegExp(pattern, "g"), other), source);
    shaderSource.call(this, shader, edited);
  };
}

const [renderer, file] = process.argv.slice(2);
if (!RENDERERS.includes(renderer) || !file) {
  console.error(`usage: node render.mjs ${RENDERERS.join("|")} SETTINGS.json|JOBS.json`);
  process.exit(2);
}
const jobs = [JSON.parse(await readFile(file, "utf8"))].flat();
const faults = replacements(renderer, process.env.FAULT ?? "");
const browser = await launch();
try {
  const page = await browser.newPage();
  page.on("console", (message) => message.type() === "error" && console.error(message.text()));
  await page.route("**/*", (route) => {
    const url = route.request().url();
    if (!url.startsWith(`${ORIGIN}/`)) return route.abort();
    return route.fulfill({ path: fileURLToPath(url.replace(ORIGIN, "file://")) }).catch(() => route.abort());
  });
  await page.addInitScript(plant, faults);
  await page.goto(address(fileURLToPath(new URL("page.html", import.meta.url))));
  for (const settings of jobs) {
    const urls = { scene: address(settings.scene), env_file: settings.env_file && address(settings.env_file) };
    const picture = await page.evaluate(
      async ([renderer, settings]) => (await import(`./${renderer}.js`)).draw(settings),
      [renderer, { ...settings, ...urls }],
    );
    await writeFile(settings.output, Buffer.from(picture.split(",")[1], "base64"));
  }
} finally {
  await browser.close();
}
