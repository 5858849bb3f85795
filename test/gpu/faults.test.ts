// What the GPU does with jobs that are wrong, endless or interrupted.
import { beforeEach, expect, test } from "vitest";
import { seeded } from "../cpu/rig.ts";
import { seeds } from "../support/fuzzing.ts";
import { BASE, GpuBench, rectangle, wordsOf } from "./bench.ts";
import { COUNTING, ENDLESS_FRAGMENT, ENDLESS_VERTEX, TEXTURED } from "./shaders.ts";

const RED = [255, 0, 0, 255];
const red = rectangle({ varying: [1, 0, 0, 1] });
/** Enough triangles to outgrow each list's first piece, and a step. */
const many = {
  vertices: Array(400)
    .fill(rectangle({ varying: [1 / 255, 0, 0, 0] }).vertices.slice(0, 3))
    .flat(),
  state: { 2: 0xfcbb5ad2 },
};

let bench;
beforeEach(() => {
  bench = new GpuBench();
});

const reports = () => bench.diagnostics;
const patch = (address, ...words) => bench.writeMemory(bench.physical(address), wordsOf(words));
const described = (draw) =>
  bench.machine.mali.describe({ read: (at, into) => bench.machine.bus.peek(at, into) > 0 }, draw).join("\n");

test("a write to a read-only page faults, and the job goes on once the driver has mended that", () => {
  const job = bench.prepare([red]);
  bench.map(job.colours, 3);
  expect([bench.run("GP"), bench.run("PP"), bench.interrupt("MALI_PPMMU")]).toEqual([3, 0, true]);
  expect([bench.read("MALI.MALI_PPMMU_PAGE_FAULT_ADDR"), bench.read("MALI.MALI_PPMMU_STATUS") & 0x23]).toEqual([
    job.colours,
    0x23,
  ]);
  expect(reports()).toEqual([
    expect.stringMatching(/pixel processor stops. Writing the colour buffer at 0x1\w+ is a page fault/),
  ]);
  bench.map(job.colours);
  bench.write("MALI.MALI_PPMMU_COMMAND", 5);
  bench.advance(20e6);
  expect([bench.events("PP"), bench.picture(job).count(RED)]).toEqual([1, 1600]);
});

test("a texture that is not mapped is named in the report", () => {
  const texture = bench.texture({ levels: [Buffer.alloc(16)], width: 2 });
  bench.map(texture - 4096, 0);
  bench.prepare([{ ...red, fragment: TEXTURED, texture }]);
  expect([bench.run("GP"), bench.run("PP"), bench.events("PPMMU")]).toEqual([3, 0, 1]);
  expect(reports()).toEqual([expect.stringContaining(`Reading a texture at 0x${BASE.toString(16)} is a page fault`)]);
});

test("a full heap interrupts with no report, and the lists go on in a new one", () => {
  const expected = bench.draw([many]).bytes;
  const job = bench.prepare([many], { heapBytes: 1024 });
  expect([bench.run("GP"), bench.read("MALI.MALI_GP_STATUS.PLBU_ACTIVE")]).toEqual([5, 1]);
  bench.write("MALI.MALI_GP_INT_CLEAR", 5);
  bench.write("MALI.MALI_GP_PLBU_ALLOC_START_ADDR", job.heap + 1024);
  bench.write("MALI.MALI_GP_PLBU_ALLOC_END_ADDR", job.heap + 0x40000);
  bench.write("MALI.MALI_GP_CMD", { UPDATE_PLBU_ALLOC: 1 });
  bench.advance(20e6);
  expect([bench.events("GP"), bench.run("PP"), reports()]).toEqual([2, 1, []]);
  expect(bench.picture(job).bytes).toEqual(expected);
});

test.each([
  ["vertexList", "GP", 1 << 13, "vertex shader's command at"],
  ["builderList", "GP", (1 << 14) | 1, "polygon list builder's command at"],
  ["stream", "PP", 1 << 9, "The polygon list has 0x90000000"],
])("an unknown command in the %s raises its error", (list, unit, events, text) => {
  patch(bench.prepare([red])[list], 0, 0x90000000);
  expect([bench.run(unit), bench.interrupt(`MALI_${unit}`), reports()]).toEqual([
    events,
    true,
    [expect.stringContaining(text)],
  ]);
});

test.each([
  ["vertex", "GP", { vertex: ENDLESS_VERTEX }],
  ["fragment", "PP", { fragment: ENDLESS_FRAGMENT }],
])("a %s shader that never ends stays busy until it is reset", (name, unit, shaders) => {
  bench.prepare([{ ...red, ...shaders }]);
  if (unit === "PP") bench.run("GP");
  expect([bench.run(unit), bench.read(`MALI.MALI_${unit}_STATUS`) !== 0]).toEqual([0, true]);
  expect(reports()).toEqual([expect.stringContaining(`${name} shader at 0x1`)]);
  bench.diagnostics.length = 0;
  expect(bench.draw([red]).count(RED)).toBe(1600);
});

test("a command list that loops lets the host in after each step, and a reset says what happened", () => {
  const { vertexList } = bench.prepare([red]);
  patch(vertexList, vertexList, 0xf0000000);
  const { machine } = bench;
  bench.start("GP");
  const { now } = machine.clock;
  expect(machine.run({})).toBe("limit");
  expect(machine.clock.now - now).toBeLessThan(1e6);
  bench.advance(5e6);
  bench.write("MALI.MALI_GP_CMD", { FORCE_RESET: 1 });
  expect(described()).toMatch(/It was reset before it had finished\nThe list at 0x1\w+ has no end/);
});

test("a job waits for its clock", () => {
  const job = bench.prepare([red]);
  bench.run("GP");
  bench.modify("CCM.MALI_CLOCK_CFG_REG", { SCLK_GATING: 0 });
  expect([bench.run("PP"), reports()]).toEqual([0, [expect.stringContaining("the GPU's clock is off")]]);
  bench.modify("CCM.MALI_CLOCK_CFG_REG", { SCLK_GATING: 1 });
  bench.advance(20e6);
  expect(bench.picture(job).count(RED)).toBe(1600);
});

test("a job goes on from a snapshot of any moment, on another machine", () => {
  const whole = bench.draw([many]).bytes;
  bench = new GpuBench();
  const job = bench.prepare([many]);
  let moves = 0;
  for (const unit of ["GP", "PP"]) {
    bench.start(unit);
    for (; bench.read(`MALI.MALI_${unit}_STATUS`) !== 0; moves++) {
      bench.advance(unit === "GP" ? 40e3 : 1e6);
      const [before, state] = [bench, structuredClone(bench.machine.save())];
      bench = new GpuBench();
      for (const address of [0x4100_0000, 0x4200_0000]) bench.writeMemory(address, before.readMemory(address, 0x80000));
      bench.machine.restore(state);
    }
  }
  expect(moves).toBeGreaterThan(3);
  expect(bench.picture(job).bytes).toEqual(whole);
});

test("its accesses are DMA under each processor's name", () => {
  const seen = new Set();
  bench.machine.bus.observe({ dma: (master, isWrite) => seen.add(`${master} ${isWrite ? "writes" : "reads"}`) });
  bench.draw([red]);
  expect([...seen].sort()).toEqual(["MALI_GP reads", "MALI_GP writes", "MALI_PP reads", "MALI_PP writes"]);
});

test("the description has the draws, their state and their shaders", () => {
  const texture = bench.texture({ levels: [Buffer.alloc(16)], width: 2 });
  bench.draw([
    { ...red, fragment: TEXTURED, texture },
    { ...many, fragment: COUNTING, vertices: many.vertices.slice(0, 6) },
  ]);
  for (const text of [
    "Frame of 40x40",
    "Draw 0: 4 vertices as a strip of triangles",
    "Draw 1: 6 vertices as triangles",
    "0: add0 = add(attribute[0].x, uniform[0].x);",
    "Blend, colour: source * 1 + destination * 1",
    "r0 = add(r0, {0.125 0 0 1}); if r0.x < r1.x goto 6; stop",
  ])
    expect(described()).toContain(text);
  expect(described(0)).toMatch(
    /Texture 0: 2x2 B8G8R8A8.*\n.*\n.*coordinates = varying\[0\]; texel = sample\(texture\[0\]\); r0 = texel; stop/,
  );
});

test("damaged jobs end, fault or hang, and never harm the host", () => {
  for (const seed of seeds(6)) {
    const random = seeded(seed);
    bench = new GpuBench();
    const texture = bench.texture({ levels: [Buffer.alloc(1024, 7), Buffer.alloc(1024, 9)], width: 16, isTiled: true });
    const job = bench.prepare([
      { ...rectangle({}), fragment: TEXTURED, texture },
      { ...rectangle({}), fragment: COUNTING, indices: [0, 1, 2, 3] },
    ]);
    const [state, pages] = [bench.machine.save(), (job.heap - BASE) >> 12];
    const memory = bench.readMemory(bench.physical(BASE), pages << 12);
    for (let round = 0; round < 25; round++) {
      bench.machine.restore(state);
      const damaged = Buffer.from(memory);
      // Each buffer has a page, and what matters is at its start.
      for (let n = 1 + random(6); n > 0; n--)
        damaged[(random(pages) << 12) + random(2 ** (2 + random(6)))] = random(256);
      bench.writeMemory(bench.physical(BASE), damaged);
      if (random(3) === 0)
        bench.write(`MALI.MALI_PP_${["FRAME", "WB0_", "WB1_"][random(3)]}${random(12)}`, random(2 ** (1 + random(31))));
      for (const unit of ["GP", "PP"]) bench.run(unit);
      expect(described()).toContain("geometry processor's last job");
    }
    expect(reports().length).toBeGreaterThan(0);
  }
});
