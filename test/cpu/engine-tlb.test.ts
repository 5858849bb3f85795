// The fast tables are only a cache: a guest does the same with them as when they are emptied before each instruction.
import { expect, test } from "vitest";
import { seeds } from "../support/fuzzing.ts";
import { assemble, Rig, seeded, TIMER } from "./rig.ts";

// Megabytes 1 to 3 are in domains 1 to 3, and have second-level tables from 0x8400. Each fault is reported and skipped.
const SETUP = `
  b 1f
  b .
  bx lr
  b 2f
  mrc p15, 0, r8, c5, c0, 0
  stmib r9, {r8, lr}
  subs pc, lr, #4
2:mrc p15, 0, r8, c5, c0, 1
  stmib r9, {r8, lr}
  movs pc, r12
1:mov r9, #${TIMER}
  mov r0, #0x4000
  movw r1, #0xc02
  movw r2, #0x8421
  movw r3, #0x8841
  movw r4, #0x8c61
  stm r0, {r1-r4}
  add r1, r1, r9
  str r1, [r0, #0x400]
  mcr p15, 0, r0, c2, c0, 0
  mov r0, #1
  mcr p15, 0, r0, c3, c0, 0
  mcr p15, 0, r0, c1, c0, 0
  movw r7, #0x660d
  movt r7, #0x19
again:`;
const CALLEES = [0xc000, 0xd000].map((at) => `.org ${at}\n add r5, r5, #${at}\n bx lr`).join("\n");
/** A small page's AP, XN and nG bits, and the lowest bit of its address. */
const VARYING_BITS = 0x1a31;

function randomStep(random) {
  const pick = (...choices) => choices[random(choices.length)];
  const [megabyte, page] = [1 + random(3), random(2)];
  const address = `mov r1, #${megabyte << 20}\n orr r1, r1, #${page << 12}`;
  const transfer = pick("ldr r2, [r1]", "str r5, [r1]", "ldrt r2, [r1]", "strt r5, [r1]", "ldr r2, [r1, #1]");
  const data = `${address}\n add r1, r1, #0x100\n ${transfer}\n add r5, r2, r5, ror #3`;
  const access = page && random(2) ? `${address}\n add r12, pc, #0\n blx r1` : data;
  const draw = "mla r0, r0, r7, r7\n lsr r2, r0, #16";
  const remap = `${draw}\n movw r3, #${VARYING_BITS}\n and r2, r2, r3\n movw r3, #${0xa002 + page * 0x2000}
    orr r2, r2, r3\n movw r3, #${0x8000 + megabyte * 0x400 + page * 4}\n str r2, [r3]`;
  const domains = [1, 2, 3].reduce((all, domain) => all | (pick(0, 1, 1, 1, 3) << (domain * 2)), 1);
  const rare = pick(
    remap,
    `${remap}\n ${address}\n mcr p15, 0, r1, c8, c7, 1`,
    `mov r2, #${domains}\n mcr p15, 0, r2, c3, c0, 0`,
    `mov r2, #${domains}\n mcr p15, 0, r2, c3, c0, 0`,
    `mov r2, #${random(2)}\n mcr p15, 0, r2, c13, c0, 1`,
    pick(`mov r2, #${pick(1, 1, 3)}\n mcr p15, 0, r2, c1, c0, 0`, `setend be\n ${access}\n setend le`),
  );
  return pick(access, access, access, `cps #0x10\n ${access}\n svc #0`, rare);
}

test("faults and data stay the same through changes of DACR, ASID, SCTLR, endianness, mode and mapping", () => {
  const COUNT = 12_000;
  for (const seed of seeds(3)) {
    const random = seeded(seed);
    const steps = Array.from({ length: 300 }, () => randomStep(random));
    const program = assemble([SETUP, ...steps, "b again", CALLEES].join("\n"));
    const uncached = new Rig(program, { engine: "interpreter" });
    for (let count = 1; count <= COUNT; count++) uncached.runTo(count).cpu.refreshWatches();
    expect(uncached.cpu.statistics().exceptions).toBeGreaterThan(100);
    expect(uncached.cpu.statistics().tableFills).toBeGreaterThan(100);
    for (const engine of ["interpreter", "eager"]) {
      expect(new Rig(program, { engine }).runTo(COUNT).outcome, `${engine}, seed ${seed}`).toEqual(uncached.outcome);
    }
  }
});

test("LDRT faults once its domain goes from manager to client, though a privileged load has been there since", () => {
  const program = assemble(`${SETUP}
    movw r2, #0xa012
    mov r3, #0x8400
    str r2, [r3]
    mov r1, #0x100000
    mov r2, #0xd
    mcr p15, 0, r2, c3, c0, 0
    ldrt r2, [r1]
    mov r2, #0x5
    mcr p15, 0, r2, c3, c0, 0
    ldr r2, [r1]
    b 3f @ The miss handed this block to the interpreter.
  3:ldrt r2, [r1]
    b .`);
  const PAGE_PERMISSION_FAULT_IN_DOMAIN_1 = 0x1f;
  expect(new Rig(program, { engine: "eager" }).runTo(100).register(8)).toBe(PAGE_PERMISSION_FAULT_IN_DOMAIN_1);
});
