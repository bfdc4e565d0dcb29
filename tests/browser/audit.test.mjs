// The audit's report, in Chromium.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { launch } from "../../adapters/browser.mjs";

test("a failure comes first, with its probe and its plot", async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "trace-audit-"));
  const browser = await launch();
  context.after(() => browser.close().then(() => rmSync(folder, { recursive: true })));
  const renderer = "trace {scene} -o {output} --size {size} --env {env} --transport raster --spp 4 --tonemap aces -q";
  const audit = spawnSync("trace", `audit --only output --report r.html -- ${renderer} --background 0,0,0`.split(" "), { cwd: folder });
  assert.equal(audit.status, 1, String(audit.stderr));

  const page = await browser.newPage();
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  await page.goto(pathToFileURL(join(folder, "r.html")).href);
  const first = page.locator(".check").first();
  assert.equal(await first.locator("h2").textContent(), "output.tonemap");
  assert.deepEqual(await first.locator("img").evaluateAll((images) => images.map((image) => image.naturalWidth)), [192, 192]);
  assert.equal(await first.locator(".plot polyline").count(), 2);
  assert.ok((await first.locator(".plot circle.wrong").count()) > 10);
  assert.ok((await first.locator(".plot").boundingBox()).height > 100);
  assert.deepEqual([errors, await page.locator(".check[open]").count()], [[], 1]);
});
