// Compiled code calls a device in place, once the interpreter has seen the instruction reach one.
import { expect, test } from "vitest";
import { assemble, Rig, TIMER } from "./rig.ts";

const COUNT = 200_000;

/** Runs a loop on both engines, with r8 at the device and r9 in RAM. The device hashes what it sees, and when. */
function compared(body, onAccess = () => {}) {
  const program = assemble(`ldr r8, =${TIMER + 0x100}\n mov r9, #0x8000\n 1: ${body}\n adds r7, r7, r0\n b 1b`);
  const [compiled, interpreted] = ["jit", "interpreter"].map((engine) => {
    const rig = new Rig(program, { engine });
    const seen = [];
    rig.onAccess = () => {
      if (rig.hash % 64 === 0) seen.push(rig.cpu.state.pc, rig.cpu.state.cpsr, ...rig.cpu.state.words.slice(0, 15));
      onAccess(rig);
    };
    return { outcome: rig.runTo(COUNT).outcome, seen: seen.join(), counters: rig.cpu.statistics() };
  });
  expect(compiled.outcome).toEqual(interpreted.outcome);
  expect(compiled.seen).toBe(interpreted.seen);
  expect(compiled.counters.regionsCompiled).toBeGreaterThan(0);
  return compiled.counters;
}

test.each([
  "ldr r0, [r8]\n str r7, [r8, #4]",
  "ldrsb r0, [r8, #1]\n ldrh r1, [r8, #2]\n ldrsh r2, [r8]\n ldrb r3, [r8]\n strb r0, [r8, #3]\n strh r2, [r8, #2]",
  "ldr r0, [r8]\n tst r0, #64\n strne r0, [r8]\n ldreq r1, [r8]",
  "ldr r0, [r8], #4\n str r0, [r8, #-4]!",
  "and r1, r7, #256\n cmp r1, #0\n moveq r1, r8\n movne r1, r9\n ldr r0, [r1]\n add r0, #77\n str r0, [r1]",
])("%j stays in compiled code, and the device sees exact state", (body) => {
  const { sideExits, slowTransfers } = compared(body);
  expect(sideExits).toBeLessThan(slowTransfers / 10);
});

test.each(["swp r0, r7, [r8]", "ldm r8, {r0, r1}", "ldr r0, [r8, #1]", "ldrt r0, [r8]"])(
  "%j reaches the device once",
  (body) => {
    compared(body);
  },
);

test("a device that stops the CPU does so right after that instruction", () => {
  compared("ldr r0, [r8]\n add r1, #1\n str r1, [r9]", ({ cpu, hash }) => hash % 5 === 0 && cpu.stop());
});

test("a device that rewrites the running code, or takes pages out of the fast tables, is obeyed at once", () => {
  compared("str r7, [r9]\n ldr r0, [r8]\n add r1, r1, #1\n str r1, [r9, #4]", ({ cpu, hash }) => {
    if (hash % 5003 === 0) cpu.ram.write(16, Uint8Array.of(hash >> 8), true);
  });
  const dirtied = new Map();
  compared("str r7, [r9]\n ldr r0, [r8]\n str r0, [r9, #4]", (rig) => {
    rig.cpu.ram.onDirty = () => dirtied.set(rig, [...(dirtied.get(rig) ?? []), rig.cpu.instructions]);
    if (rig.hash % 1009 === 0) rig.cpu.ram.markClean();
  });
  const [compiled, interpreted] = dirtied.values();
  expect(compiled.length).toBeGreaterThan(5);
  expect(compiled).toEqual(interpreted);
});
