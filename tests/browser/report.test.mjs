// The HTML report, in Chromium. `trace` must be on the PATH, and `npm install` must have run in adapters/.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { launch } from "../../adapters/browser.mjs";

const HOSTILE = `</script></h2><img src=x onerror="window.hacked=1">&amp;`;
const folder = mkdtempSync(join(tmpdir(), "trace-report-"));
const [requests, errors] = [[], []];
let browser, page, failed;

/** A Radiance file of 16x16 grey pixels, whose values are mantissas over 128. */
function writeImage(name, mantissa) {
  const pixels = Array.from({ length: 256 }, (_, i) => mantissa(i % 16, i >> 4)).flatMap((m) => [m, m, m, 129]);
  const header = "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 16 +X 16\n";
  writeFileSync(join(folder, name), Buffer.concat([Buffer.from(header), Buffer.from(pixels)]));
}

/** The colour that a pane shows at a share of its width and height. */
function shown(pane, x, y) {
  const read = (canvas, [x, y]) => [...canvas.getContext("2d").getImageData(x * canvas.width, y * canvas.height, 1, 1).data];
  return failed.locator(pane).evaluate(read, [x, y]);
}

async function pointAt(x, y) {
  const box = await failed.locator(".picture").boundingBox();
  await page.mouse.move(box.x + x * box.width, box.y + y * box.height);
}

const set = (name, value) => failed.locator(`[name=${name}]`).fill(String(value));

before(async () => {
  // The reference is 0.25 all over. The image is 0.5 in its lower half.
  writeImage("reference.hdr", () => 32);
  writeImage("image.hdr", (_, y) => (y < 8 ? 32 : 64));
  const cases = `[[case]]\nname = "same"\nimage = "reference.hdr"\n[[case]]\nname = '${HOSTILE}'\nimage = "image.hdr"`;
  writeFileSync(join(folder, "suite.toml"), `[defaults]\nreference = "reference.hdr"\ntolerance = "1%"\n${cases}`);
  assert.equal(spawnSync("trace", ["test", "suite.toml", "--report", "report.html"], { cwd: folder }).status, 1);
  ["reference.hdr", "image.hdr"].forEach((name) => rmSync(join(folder, name)));

  browser = await launch();
  page = await browser.newPage({ viewport: { width: 1100, height: 1100 } });
  page.on("request", (request) => requests.push(request.url()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  await page.goto(pathToFileURL(join(folder, "report.html")).href);
  failed = page.locator(".case").first();
  await failed.locator(".sides span").first().waitFor();
});

after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

test("failures come first, and a name stays text", async () => {
  assert.deepEqual(await page.locator("h2").allTextContents(), [HOSTILE, "same"]);
  assert.deepEqual(await page.evaluate(() => [window.hacked, document.images.length]), [undefined, 0]);
});

test("the wipe has the reference on its left, and follows a drag", async () => {
  // 0.25 and 0.5 are 137 and 188 in sRGB.
  const reds = async () => [(await shown(".picture", 0.3, 0.8))[0], (await shown(".picture", 0.7, 0.8))[0]];
  assert.deepEqual(await reds(), [137, 188]);
  await pointAt(0.5, 0.5);
  await page.mouse.down();
  await pointAt(0.1, 0.5);
  await page.mouse.up();
  assert.deepEqual(await reds(), [188, 188]);
  await set("wipe", 0.9);
  assert.deepEqual(await reds(), [137, 137]);
});

test("exposure scales both images", async () => {
  await set("wipe", 0.5);
  await set("stops", -1);
  // 0.125 is 99.
  assert.deepEqual([(await shown(".picture", 0.3, 0.8))[0], (await shown(".picture", 0.7, 0.8))[0]], [99, 137]);
});

test("the images stand side by side with their ratio, above the case's settings", async () => {
  await set("stops", 0);
  assert.deepEqual([(await shown(".reference", 0.7, 0.8))[0], (await shown(".image", 0.3, 0.8))[0]], [137, 188]);
  const [above, below] = [await shown(".ratio", 0.3, 0.2), await shown(".ratio", 0.3, 0.8)];
  assert.ok(above[0] === 0 && below[0] > 240 && below[2] < 60, `${above} and ${below}`);
  assert.match(await failed.locator(".settings").textContent(), /--tolerance 1%/);
});

test("the error map is lit where the images differ", async () => {
  const [above, below] = [await shown(".errors", 0.3, 0.03), await shown(".errors", 0.3, 0.8)];
  // The map runs from black, for no error, through purple, for a FLIP of about 0.2.
  assert.ok(Math.max(...above.slice(0, 3)) < 10 && below[2] > 80 && below[2] > below[0], `${above} and ${below}`);
});

test("the values under the pointer are shown, and zoom magnifies about the centre", async () => {
  await pointAt(0.1, 0.9);
  assert.match(await failed.locator(".where").textContent(), /^1, 14: FLIP 0\.\d+/);
  const cells = await failed.locator(".values td").allTextContents();
  assert.deepEqual(cells.map(Number), [0.25, 0.25, 0.25, 1, 0.5, 0.5, 0.5, 1, 0.25, 0.25, 0.25, 0]);
  await set("zoom", 2);
  await pointAt(0.1, 0.9);
  assert.match(await failed.locator(".where").textContent(), /^6, 9:/);
});

test("a case that passed opens too, and the page needs nothing but itself", async () => {
  await page.locator(".passed summary").click();
  await page.locator(".passed .sides span").first().waitFor();
  assert.deepEqual([errors, requests.filter((url) => !url.startsWith("blob:")).length], [[], 1]);
});
