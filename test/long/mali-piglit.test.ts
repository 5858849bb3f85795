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
  const recipe = { revision: 1, guest: mesaArguments(), settings: RENDERERS.softpipe.settings, tests };
  const folder = cached("piglit/softpipe", recipe, () => {});
  const file = join(folder, "results.json");
  if (!existsSync(file)) {
    const results = {};
    for (const each of tests) results[each.name] = (await runPiglit(gr8, each, "softpipe")).result;
    writeFileSync(`${file}.${process.pid}`, JSON.stringify(results));
    renameSync(`${file}.${process.pid}`, file);
  }
  const results = JSON.parse(readFileSync(file, "utf8"));
  return tests.filter(({ name }) => results[name] === "pass");
}

test.each(Object.keys(RENDERERS))("piglit can draw with %s", async (driver) => {
  const { result, output } = await runPiglit(gr8, { command: "glinfo -auto | grep -e RENDERER -e PIGLIT" }, driver);
  expect([result, /GL_RENDERER = (.*)/.exec(output)?.[1]]).toEqual(["pass", RENDERERS[driver].name]);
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

// Few of those tests draw anything. These are for desktop OpenGL, and Mesa expects them to pass on lima.
const DRAWING_TESTS = {
  textures: `texwrap 1d, texwrap 2d, texwrap 2d proj bordercolor, texwrap 3d, gl-1.0-textured-triangle, depth-tex-modes-glsl,
    glsl-fs-texturecube, glsl-fs-texturecube-2-bias, glsl-fs-sampler-numbering`,
  mipmaps: `lodclamp-between, mipmap-setup, fbo-generatemipmap, fbo-generatemipmap-filtering, glsl-fs-texturelod-01`,
  "depth and stencil": `depthfunc, depthrange-clear, polygon-offset, fbo-depthtex, stencil-wrap, gl-2.0-two-sided-stencil,
    gl-1.0-drawpixels-stencil-test`,
  blending: `blendminmax, blendsquare, masked-clear`,
  primitives: `lineloop, point-line-no-cull, gl-2.0-large-point-fs, glsl-vs-point-size, glsl-fs-pointcoord, quad-invariance,
    degenerate-prims, triangle-guardband-viewport, gl-1.0-scissor-polygon, draw-elements, draw-vertices`,
  "render targets": `fbo-3d, fbo-fragcoord, ext_framebuffer_object@fbo-colormask-formats,
    ext_framebuffer_object@fbo-alphatest-formats`,
  "control flow": `glsl-fs-loop-nested, glsl-vs-loop-nested, glsl-fs-discard-02, glsl-fs-frontfacing, glsl-fs-sqrt-branch`,
  derivatives: `glsl-derivs, glsl-derivs-abs, glsl-fwidth, glsl-fs-fragcoord-zw-perspective`,
};

test.each(Object.entries(DRAWING_TESTS))("tests of %s pass", async (_, list) => {
  const names = list.split(/,\s+/);
  const tests = piglitTests((name) => names.some((end) => name.endsWith(`@${end}`)) && !isKnownToFail(name));
  expect(tests).toHaveLength(names.length);
  for (const each of tests) {
    const { result, output } = await runPiglit(gr8, each);
    expect.soft(result, `${each.name}\n${output}`).toBe("pass");
  }
  expect(await complaints()).toEqual([]);
});
