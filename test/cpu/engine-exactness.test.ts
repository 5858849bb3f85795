// The state at an instruction count does not depend on the engine, the slicing, the debugger or the cache's size.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Tally } from "../../src/cpu/engine/tally.ts";
import { seeds } from "../support/fuzzing.ts";
import { assemble, build, Rig, seeded, TIMER } from "./rig.ts";

/** Slices of every size, from single steps up. */
function runInSlices(rig, count, random, between = () => {}) {
  while (rig.cpu.instructions < count) {
    between();
    rig.runTo(Math.min(count, rig.cpu.instructions + 1 + random(2 ** random(15))));
  }
  return rig;
}

/** Moves breakpoints and watchpoints about. Each stops an instruction once. */
function meddle({ cpu }, codeSize, random) {
  let stoppedAt = -1;
  let watched = -1;
  const stopOnce = () => {
    if (stoppedAt === cpu.instructions) return false;
    stoppedAt = cpu.instructions;
    return true;
  };
  Object.assign(cpu.hooks, { breakpoint: stopOnce, access: stopOnce, watchesPage: (page) => page === watched });
  return () => {
    if (random(40) !== 0) return;
    cpu.setBreakpoints(Array.from({ length: random(3) * 10 }, () => random(codeSize)));
    watched = random(40);
    cpu.refreshWatches();
    if (random(4) === 0) cpu.restore(cpu.save());
  };
}

describe.each([
  ["Thumb", true],
  ["ARM", false],
])("compiled %s code under interrupts", (_, thumb) => {
  const COUNT = 1_500_000;
  let known;
  function workout() {
    if (known) return known;
    const source = readFileSync(new URL("programs/workout.c", import.meta.url), "utf8");
    const program = build(source, { thumb, optimize: "2" });
    const rig = new Rig(program, { engine: "interpreter" }).runTo(COUNT);
    expect(rig.cpu.ram.view.getUint32(program.symbols.interrupts, true)).toBeGreaterThan(500);
    expect(rig.cpu.ram.view.getUint32(program.symbols.rounds, true)).toBeGreaterThan(500);
    known = { program, expected: rig.outcome };
    return known;
  }

  test.each(["interpreter", "jit"])("ends the same however the %s is sliced", (engine) => {
    const { program, expected } = workout();
    const rig = runInSlices(new Rig(program, { engine }), COUNT, seeded(1));
    expect(rig.outcome).toEqual(expected);
    expect(rig.cpu.statistics().links > 0).toBe(engine === "jit");
  });

  test("counts each instruction exactly, whatever runs it", () => {
    const { program, expected } = workout();
    const countsOf = (options, run) => {
      const rig = new Rig(program, options);
      const counts = {};
      const add = (key, count) => count && Object.assign(counts, { [key]: (counts[key] ?? 0) + count });
      const tally = new Tally(rig.cpu.ram.bytes.buffer, (page) => ({ runs, branches }) => {
        for (const [half, count] of runs.entries()) add(page * 4096 + half * 2, count);
        for (const { from, to, count } of branches) add(`${page}: ${from} to ${to}`, count);
      });
      rig.cpu.attachTally(tally);
      expect(run(rig).outcome).toEqual(expected);
      tally.flush();
      return counts;
    };
    const counts = countsOf({ engine: "interpreter" }, (rig) => rig.runTo(COUNT));
    const total = Object.entries(counts).reduce((sum, [key, count]) => sum + (key.includes(":") ? 0 : count), 0);
    expect(total).toBe(COUNT);
    const random = seeded(5);
    const meddled = (rig) => runInSlices(rig, COUNT, random, meddle(rig, program.image.length, random));
    expect(countsOf({ engine: "jit" }, (rig) => rig.runTo(COUNT))).toEqual(counts);
    expect(countsOf({ engine: "jit", limits: { compileCost: 20, bytecode: 60_000 } }, meddled)).toEqual(counts);
  });

  test("ends the same under breakpoints, watchpoints and restores", () => {
    const { program, expected } = workout();
    const rig = new Rig(program, { engine: "jit" });
    const random = seeded(2);
    expect(runInSlices(rig, COUNT, random, meddle(rig, 0x600, random)).outcome).toEqual(expected);
  });

  test.each(
    thumb ? [{ bytecode: 120_000 }, { functions: 5 }] : [{ blocks: 120 }, { webAssembly: 8000 }, { modules: 2 }],
  )("ends the same when the cache keeps reaching %o", (limits) => {
    const { program, expected } = workout();
    const rig = new Rig(program, { engine: "jit", limits }).runTo(COUNT);
    expect(rig.outcome).toEqual(expected);
    expect(rig.cpu.statistics().cacheFlushes).toBeGreaterThan(0);
  });
});

test("a run that ends between a dead write and the loop that overwrites it still shows that write", () => {
  const program = assemble(`
  1:mov r1, #3
    add r2, r2, #1
    cmp r0, r2
  2:movs r3, #0
    subs r1, r1, #1
    bne 2b
    b 1b`);
  const [compiled, interpreted] = ["jit", "interpreter"].map((engine) => new Rig(program, { engine }).runTo(400_000));
  expect(compiled.cpu.statistics().regionsCompiled).toBeGreaterThan(0);
  // A turn is 13 instructions, so these slices end on each of them.
  for (let count = 400_000; count < 402_000; count += 100) {
    expect(compiled.runTo(count).cpu.save()).toEqual(interpreted.runTo(count).cpu.save());
  }
});

// Every exception goes on at a random place, in a random mode and IT state, with registers that point at the code.
const CHAOS = `
  .rept 8
  b again
  .endr
again:
  mov r0, #${TIMER}
  ldr r1, [r0, #4]
  mov r2, #200
  str r2, [r0]
  mov r3, #0xf00000
  mcr p15, 0, r3, c1, c0, 2
  mov r3, #0x40000000
  vmsr fpexc, r3
  movw r3, #0x2ffc
  and r4, r3, r1, lsr #7
  add r4, r4, #0x1000
  add r5, r4, #0x100
  mvn r6, #2
  ldr r3, =0xfe0ffe2f
  and r2, r1, r3
  tst r1, #0x300
  bicne r2, r2, #0xfe00
  bicne r2, r2, #0x6000000
  orr r2, r2, #0x10
  msr spsr_fsxc, r2
  ubfx lr, r1, #16, #13
  add lr, lr, #0x1000
  movs pc, lr
  .ltorg`;

test("random bytes run the same on both engines", () => {
  const { image: handlers } = assemble(CHAOS);
  const COUNT = 6000;
  for (const seed of seeds(4)) {
    const random = seeded(seed);
    const image = Uint8Array.from({ length: 0x4000 }, () => random(256));
    image.set(handlers);
    const expected = new Rig({ image }, { engine: "interpreter" }).runTo(COUNT).outcome;
    const rig = new Rig({ image }, { engine: "eager" });
    expect(runInSlices(rig, COUNT, random).outcome, `seed ${seed}`).toEqual(expected);
  }
});

/** Thumb code of 16-bit instructions that branches at random within itself, across a page boundary. */
function tangledCode(random, start, length) {
  const low = () => random(6);
  const plain = () =>
    [
      0x1800 | (random(2) << 9) | (low() << 6) | (low() << 3) | low(), // ADDS, SUBS
      0x3000 | (random(2) << 11) | (low() << 8) | random(256), // ADDS, SUBS an immediate
      0x4000 | ([1, 5, 6, 7, 10][random(5)] << 6) | (low() << 3) | low(), // EORS, ADCS, SBCS, RORS, CMP
      0x6038 | (random(2) << 11) | (random(32) << 6) | low(), // STR, LDR at r7
    ][random(4)];
  const code = [];
  while (code.length < length - 4) {
    const displacement = Math.min(Math.max(code.length + random(60) - 30, 0), length - 1) - code.length - 2;
    const kind = random(20);
    if (kind < 5) code.push(0xd000 | (random(14) << 8) | (displacement & 0xff));
    else if (kind === 5) code.push(0xbf04 | (random(14) << 4) | (random(2) << 3), plain(), plain());
    else if (kind === 6 && displacement > 0) code.push(0xf000, 0xf800 | displacement);
    else if (kind === 7)
      code.push(0xbf08 | (random(14) << 4), [0x4770, 0x46f7, 0x4730][random(3)]); // To LR or r6
    else code.push(plain());
  }
  while (code.length < length) code.push(plain());
  code.push(0xe000 | ((-length - 2) & 0x7ff));
  return { start, bytes: new Uint8Array(Uint16Array.from(code).buffer) };
}

// The interrupt reports the state, stirs it, and sends the code somewhere else so that no loop holds it for long.
const STIRRER = `
  .rept 6
  b enter
  .endr
  mrs r8, spsr
  stmib r9, {r0-r8, lr}
enter:
  mov r9, #${TIMER}
  ldmib r9, {r0-r5}
  and r8, r0, #0x7f0
  str r8, [r9]
  mov r7, #0x8000
  and r6, r1, #0xfe
  add r6, r6, #0xf00
  add r6, r6, #0x81
  cps #0x13
  mov lr, r6
  msr spsr_fsxc, #0x33
  subs pc, r6, #1`;

test("random loops, calls and IT blocks run the same on both engines", () => {
  const { image: handlers } = assemble(STIRRER);
  const COUNT = 500_000;
  let compiled = 0;
  for (const seed of seeds(4)) {
    const random = seeded(seed);
    const image = new Uint8Array(0x2000);
    const { start, bytes } = tangledCode(random, 0xf80, 128);
    image.set(handlers);
    image.set(bytes, start);
    const expected = new Rig({ image }, { engine: "interpreter" }).runTo(COUNT).outcome;
    const rig = runInSlices(new Rig({ image }, { engine: "jit" }), COUNT, random);
    expect(rig.outcome, `seed ${seed}`).toEqual(expected);
    if (rig.cpu.statistics().regionsCompiled > 0) compiled++;
  }
  // Now and then a program loses its way before any of it is hot.
  expect(compiled).toBeGreaterThan(seeds(4).length / 2);
});
