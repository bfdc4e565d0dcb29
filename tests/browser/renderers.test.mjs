// Real rasterisers, in Chromium. `trace` must be on the PATH, and `npm install` must have run in adapters/.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

const ADAPTERS = fileURLToPath(new URL("../../adapters", import.meta.url));

function trace(status, fault, ...words) {
  const result = spawnSync("trace", words, { cwd: ADAPTERS, env: { ...process.env, FAULT: fault }, encoding: "utf8" });
  assert.equal(result.status, status, result.stdout + result.stderr);
  return result.stdout;
}

/** The messages of the checks that fail, beyond the renderer's accepted departures. */
function failures(renderer, fault, ...flags) {
  const words = ["audit", "--json", "--accept", `accepted/${renderer}.json`, ...flags, "--", "node", "render.mjs", renderer, "{jobs}"];
  const { checks } = JSON.parse(trace(fault ? 1 : 0, fault, ...words));
  assert.deepEqual(checks.filter(({ status }) => status === "skipped"), []);
  return Object.fromEntries(checks.filter(({ status }) => status === "fail").map(({ id, message }) => [id, message]));
}

test("three.js passes its suite, and fails it with a flipped normal map", () => {
  assert.match(trace(0, "", "test", "suite.toml", "--update"), /^3 passed$/m);
  assert.match(trace(1, "normal-map", "test", "suite.toml", "lamps"), /FAILED lamps.*beyond/);
});

test("three.js departs from glTF as its accepted file says", () => assert.deepEqual(failures("three", ""), {}));

test("mistakes in the shaders of three.js are named", () => {
  const found = failures("three", "lights,vertex-color", "--only", "light.intensity,vertex");
  assert.deepEqual(Object.keys(found), ["light.intensity", "vertex.color"]);
  assert.match(found["light.intensity"], /lights are 3.1\d times too bright/);
});

test("mistakes in the shaders of Babylon.js are named", () => {
  const found = failures("babylon", "roughness,falloff", "--only", "specular.roughness,light.falloff");
  assert.deepEqual(Object.keys(found), ["light.falloff", "specular.roughness"]);
  assert.match(found["specular.roughness"], /used as alpha, not squared/);
});
