// Compiled accesses near one base register share a table lookup. Each must still fault and be watched on its own.
import { expect, test } from "vitest";
import { seeds } from "../support/fuzzing.ts";
import { assemble, Rig, seeded, TIMER } from "./rig.ts";

// From 0x100000 lie a page at 0xc000, one at 0xa000, a read-only one, and a hole. Each fault is reported and skipped.
const SETUP = `
  b 1f
  .org 0x10
  mrc p15, 0, r8, c6, c0, 0
  stm r9, {r2-r5, r8, lr}
  subs pc, lr, #4
1:mov r9, #${TIMER}
  mov r0, #0x4000
  movw r1, #0xc02
  movw r2, #0x8401
  stm r0, {r1, r2}
  add r1, r1, r9
  str r1, [r0, #0x400]
  add r9, r9, #4
  mov r1, #0x8400
  movw r2, #0xc032
  movw r3, #0xa032
  movw r4, #0xe232
  stm r1, {r2-r4}
  mcr p15, 0, r0, c2, c0, 0
  mov r0, #1
  mcr p15, 0, r0, c3, c0, 0
  mcr p15, 0, r0, c1, c0, 0
  movw r7, #0x660d
  movt r7, #0x19`;

function randomAccess(random) {
  const pick = (...choices) => choices[random(choices.length)];
  const [direction, condition] = [pick("ldr", "str"), pick("", "", "", "mi", "cs")];
  const offset = (random(48) - 24) * pick(1, 4, 4);
  return pick(
    `${direction}${pick("", "", "b", "h")}${condition} r${2 + random(4)}, [r1, #${offset}]${pick("", "", "!")}`,
    `${direction}d${condition} r2, r3, [r1, #${offset & ~3}]`,
    `${pick("ldm", "stm")}${pick("ia", "db")}${condition} r1${pick("", "!")}, {r2, r4, r5}`,
    `adds r${2 + random(4)}, r${2 + random(4)}, r0, ror #${1 + random(31)}`,
  );
}

/** A block whose base is drawn afresh at each run, within 256 bytes of a page's edge. */
function randomBlock(random) {
  const accesses = Array.from({ length: 2 + random(7) }, () => randomAccess(random));
  return `mla r0, r0, r7, r7
    lsr r1, r0, #23
    bic r1, r1, #${random(4) ? 3 : 0}
    add r1, r1, #0x100000
    add r1, r1, #${random(3) * 0x1000 + 0xf00}
    ${accesses.join("\n")}
    b 2f
  2:`;
}

function watchedRun(program, engine, page, watchesWrites) {
  const rig = new Rig(program, { engine });
  const seen = [];
  rig.cpu.hooks.watchesPage = (virtual, _, write) => virtual === page && write === watchesWrites;
  rig.cpu.hooks.access = (address, _, size) => seen.push(`${rig.cpu.instructions} ${address} ${size}`) < 0;
  return { outcome: rig.runTo(30_000).outcome, seen: seen.join(), counters: rig.cpu.statistics() };
}

test("accesses round the edges of scattered, read-only, missing and watched pages do as the interpreter does", () => {
  let needlessExits = 0;
  for (const seed of seeds(6)) {
    const random = seeded(seed);
    const blocks = Array.from({ length: 24 }, () => randomBlock(random));
    const program = assemble([SETUP, "again:", ...blocks, "b again"].join("\n"));
    const watch = [0x100 + (seed % 3), seed % 2 === 0];
    const [expected, actual] = ["interpreter", "eager"].map((engine) => watchedRun(program, engine, ...watch));
    expect(actual.outcome, `seed ${seed}`).toEqual(expected.outcome);
    expect(actual.seen, `seed ${seed}`).toBe(expected.seen);
    expect(actual.counters.exceptions).toBeGreaterThan(100);
    needlessExits += actual.counters.needlessExits;
  }
  expect(needlessExits).toBeGreaterThan(0);
});

test("a hot loop whose frame spans two pages is compiled again, and then stays in compiled code", () => {
  const program = assemble(`${SETUP}
    mov r1, #0x100000
    add r1, r1, #0x1000
  2:ldr r2, [r1, #-4]
    ldr r3, [r1]
    add r2, r2, #1
    add r3, r3, #2
    str r2, [r1, #-4]
    str r3, [r1]
    b 2b`);
  const rig = new Rig(program, { engine: "jit" }).runTo(1_000_000);
  const settled = rig.cpu.statistics();
  expect(settled.needlessExits).toBeGreaterThan(0);
  expect(rig.runTo(2_000_000).cpu.statistics().sideExits - settled.sideExits).toBeLessThan(5);
  expect(rig.cpu.ram.view.getUint32(0xcffc, true)).toBeGreaterThan(280_000);
  expect(rig.outcome).toEqual(new Rig(program, { engine: "interpreter" }).runTo(2_000_000).outcome);
});
