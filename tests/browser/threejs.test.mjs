// A real rasteriser passes the example's suite, and fails it with a planted fault.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

const SUITE = fileURLToPath(new URL("../../examples/threejs/suite.toml", import.meta.url));

function run(status, fault, ...names) {
  const options = { env: { ...process.env, FAULT: fault }, encoding: "utf8" };
  const result = spawnSync("trace", ["test", SUITE, "--update", ...names], options);
  assert.equal(result.status, status, result.stdout + result.stderr);
  return result.stdout;
}

test("three.js passes as it is", () => assert.match(run(0, ""), /^3 passed$/m));

test("a flipped normal map fails", () => assert.match(run(1, "normal-map", "lamps"), /FAILED lamps.*beyond/));

test("squared roughness fails", () => assert.match(run(1, "roughness", "studio"), /FAILED studio.*beyond/));
