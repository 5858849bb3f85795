// Debian's kernel, Mesa, kmscube and glmark2, all unmodified, on the Mali-400.
import { beforeAll, describe, expect, test } from "vitest";
import { RENDERERS } from "../../scripts/guests/mesa.js";
import { screenshot } from "../display/screenshot.ts";
import { attachGdb } from "../support/gdb.ts";
import { runPiglit } from "./mali-piglit.ts";
import { startMaliRig } from "./mali-rig.ts";

/** A file for piglit's shader runner. Both shaders can count, from 0 in steps of `step` until they reach 1. */
const countingTest = (vertexStep, fragmentStep) => `[require]
GL ES >= 2.0
GLSL ES >= 1.00

[vertex shader]
attribute vec4 piglit_vertex;
uniform float vertexStep;
varying float red;
void main() {
  float count = 0.0;
  while (count < 1.0) count += vertexStep;
  red = count;
  gl_Position = piglit_vertex;
}

[fragment shader]
precision mediump float;
uniform float fragmentStep;
varying float red;
void main() {
  float count = 0.0;
  while (count < 1.0) count += fragmentStep;
  gl_FragColor = vec4(red - 1.0, count - 1.0, 0.0, 1.0);
}

[test]
uniform float vertexStep ${vertexStep}
uniform float fragmentStep ${fragmentStep}
draw rect -1 -1 2 2
probe rgba 10 10 0.5 0.25 0.0 1.0
`;

describe("on a PocketCHIP", () => {
  let gr8, complaints, gdb;

  beforeAll(async () => {
    const files = {
      "/ending": countingTest(0.75, 0.625),
      "/vertex": countingTest(0, 0.625),
      "/fragment": countingTest(0.75, 0),
    };
    ({ gr8, complaints } = await startMaliRig({ files, args: ["--gdb", "0"] }));
    gdb = await attachGdb(gr8);
    await gdb.resume();
  });

  test.each(["smooth", "rgba"])("kmscube's %s cube shows on the display", async (mode) => {
    // The guest stops as kmscube exits, before the console comes back. GStreamer must not start a process meanwhile.
    const [exit] = (await gr8.command("grep -m 1 -w do_group_exit /proc/kallsyms")).split(" ");
    await gdb.interrupt();
    await gdb.command(`tbreak *0x${exit}`);
    gr8.send(`GST_REGISTRY_DISABLE=yes kmscube --mode=${mode} --count=10\n`);
    await gdb.command("continue");
    const { said, width, height, at } = await screenshot(gdb);
    await gdb.resume();
    expect((await gr8.waitForPrompt()).before).toMatch(/renderer: "Mali400".*Rendered 9 frames/s);
    expect(said).toContain("LCD, 480x272");

    const isGrey = (pixel) => pixel.every((level) => level === 128);
    const rows = Array.from({ length: height }, (_, y) => Array.from({ length: width }, (_, x) => at(x, y)));
    const shape = rows.map((row) => row.map((pixel) => (isGrey(pixel) ? "." : "#")).join(""));
    // The cube fills about a fifth of a grey screen, in its middle. It has no holes, but the texture has some grey too.
    const wholeRow = mode === "smooth" ? /^\.{120,}#*\.{120,}$/ : /^\.{120}.*\.{120}$/;
    expect(shape.filter((row) => !wholeRow.test(row))).toEqual([]);
    expect(shape.map((row) => Number(row.includes("#"))).join("")).toMatch(/^0+1{180,}0+$/);
    const cube = rows.flat().filter((pixel) => !isGrey(pixel));
    expect(cube.length / (width * height)).toBeCloseTo(0.2, 1);
    expect(new Set(cube.map(String)).size).toBeGreaterThan(256);
    expect(await complaints()).toEqual([]);
  });

  test.each([
    ["vertex", "gp"],
    ["fragment", "pp"],
  ])("lima recovers from a %s shader that never ends", async (shader, processor) => {
    const run = async (file) => (await runPiglit(gr8, { command: `shader_runner_gles2 /${file} -auto -fbo` })).result;
    expect(await run(shader)).toBe("fail");
    const said = (await complaints()).join("\n");
    expect(said).toMatch(new RegExp(`MALI/${processor}: .*the ${shader} shader at 0x`, "i"));
    expect(said).toContain("lima job timeout");
    expect(await run("ending")).toBe("pass");
    expect(await complaints()).toEqual([]);
  });
});

/** Glmark2's verdicts on these scenes, or on all of its usual ones. A failure has the colour that was seen. */
async function validate(gr8, driver, scenes = []) {
  const chosen = scenes.map(({ scene }) => `--benchmark '${scene}'`).join(" ");
  const output = await gr8.command(
    `${RENDERERS[driver].settings} glmark2-es2-drm --validate --debug ${chosen} 2>&1 | cat`,
  );
  expect(/GL_RENDERER: +(.*)/.exec(output)?.[1]).toBe(RENDERERS[driver].name);
  const found = output.matchAll(/^Info: \[(\w+)\] (\S+?):(?=Debug|\s)(.*?) Validation: (\w+)/gms);
  const results = Array.from(found, ([, name, options, details, result]) => ({
    scene: options === "<default>" ? name : `${name}:${options}`,
    result,
    colour: /Actual: 0x(\w+)/.exec(details)?.[1],
  }));
  const having = (wanted) => results.filter(({ result }) => result === wanted);
  return { passed: having("Success"), failed: having("Failure"), unknown: having("Unknown") };
}

// Glmark2 judges a scene by one pixel of a picture of 800x600. Its DRM flavour always fills the display, and does not
// start if the display has exactly that size. So the panel is a little wider, which suits the scenes that count from the
// middle, and then a little taller, for those that count from a corner.
test("glmark2 validates its scenes", async () => {
  const namesOf = (results) => results.map(({ scene }) => scene);
  const wider = await startMaliRig({ panel: { width: 802, height: 600 } });
  const first = await validate(wider.gr8, "lima");
  expect(await wider.complaints()).toEqual([]);
  await wider.gr8.stop();
  // Glmark2 has no pixel to compare with for these. Terrain also needs textures in a vertex shader, which lima lacks.
  const unchecked = ["shading:shading=cel", "ideas:speed=duration", "jellyfish", "terrain", "shadow", "refract"];
  expect(namesOf(first.unknown)).toEqual(unchecked);

  const taller = await startMaliRig({ panel: { width: 800, height: 601 } });
  const { passed, failed } = await validate(taller.gr8, "lima", first.failed);
  expect(first.passed.length + passed.length).toBe(25);
  // These two need the exact size. Softpipe fails them too, and with the very same colours.
  expect(namesOf(failed)).toEqual(["pulsar:light=false:quads=5:texture=false", "desktop:effect=shadow:windows=4"]);
  expect((await validate(taller.gr8, "softpipe", failed)).failed).toEqual(failed);
  expect(await taller.complaints()).toEqual([]);
});
