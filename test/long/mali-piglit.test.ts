// Piglit's tests under Debian's kernel and Mesa, with softpipe in the same guest as the judge of which ones count.
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { cached } from "../../scripts/guests/cache.js";
import { mesaArguments, RENDERERS } from "../../scripts/guests/mesa.js";
import { knownToFail, piglitTests, runPiglit } from "./mali-piglit.ts";
import { startMaliRig } from "./mali-rig.ts";

const HALF_AN_HOUR = 1_800_000;

let gr8, complaints, isKnownToFail;

beforeAll(async () => {
  isKnownToFail = knownToFail();
  ({ gr8, complaints } = await startMaliRig());
});

/** Softpipe does not use the GPU, so its results are kept for as long as the guest stays the same. */
async function passingOnSoftpipe(tests) {
  const recipe = { revision: 1, guest: mesaArguments(), settings: RENDERERS.softpipe, tests };
  const folder = cached("piglit/softpipe", recipe, () => {});
  const file = join(folder, "results.json");
  if (!existsSync(file)) {
    const results = {};
    for (const each of tests) results[each.name] = (await runPiglit(gr8, each, RENDERERS.softpipe)).result;
    writeFileSync(`${file}.${process.pid}`, JSON.stringify(results));
    renameSync(`${file}.${process.pid}`, file);
  }
  const results = JSON.parse(readFileSync(file, "utf8"));
  return tests.filter(({ name }) => results[name] === "pass");
}

test.each(Object.entries({ lima: "Mali400", softpipe: "softpipe" }))("piglit can draw with %s", async (driver, name) => {
  const { result, output } = await runPiglit(gr8, { command: "glinfo -auto | grep -e RENDERER -e PIGLIT" }, RENDERERS[driver]);
  expect([result, /GL_RENDERER = (.*)/.exec(output)?.[1]]).toEqual(["pass", name]);
});

test("95% of the OpenGL ES 2.0 and GLSL ES 1.00 tests pass", { timeout: HALF_AN_HOUR }, async () => {
  const all = piglitTests((name) => /^spec@(!opengl es 2\.0|glsl-es-1\.00)@/.test(name));
  const passing = await passingOnSoftpipe(all);
  const counted = passing.filter(({ name }) => !isKnownToFail(name));
  const failures = [];
  for (const each of counted) {
    const { result, output } = await runPiglit(gr8, each);
    if (result !== "pass") failures.push(`${each.name}: ${result}\n${output}`);
  }
  const passed = counted.length - failures.length;
  const counts = `Of ${all.length} tests, ${passing.length} pass on softpipe. Mesa expects ${counted.length} of those to pass on lima, and ${passed} do.`;
  console.log([counts, ...failures].join("\n\n"));
  expect(counted.length).toBeGreaterThan(0.8 * all.length);
  expect(passed / counted.length).toBeGreaterThanOrEqual(0.95);
  expect(await complaints()).toEqual([]);
});
