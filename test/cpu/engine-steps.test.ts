// The interpreter's steps: common instructions need no bytecode, and are decoded once however often they appear.
import { expect, test } from "vitest";
import { assemble, Rig } from "./rig.ts";

const OFFSETS = [8, 0, 4, 1020, 256, 12, 2044, 4092];
const repeated = (line) => OFFSETS.map(line).join("\n");

/** Straight-line programs whose instructions differ only in an offset. */
const FAMILIES = {
  loads: repeated(
    (offset) => `ldr r0, [r9, #${offset}]\n eor r7, r0, r7, ror #1\n ldrb r1, [r9, #${offset}]\n add r7, r1`,
  ),
  stores: repeated((offset) => `str r7, [r9, #${offset}]\n add r7, r7, r9, lsr #1`),
  constants: repeated((offset) => `movw r0, #${offset * 16}\n eor r7, r0, r7, ror #1`),
  literals: repeated(
    (offset) => `ldr r0, [pc, #${offset}]\n nop\n ldr r1, [pc, #-${offset % 16}]\n add r7, r0\n add r7, r1`,
  ),
  branches: repeated((offset) => `b.w 2f\n .space ${offset}, 0xde\n 2: bl 3f\n .space ${offset}, 0xde\n 3: add r7, lr`),
  conditions: repeated((offset) => `cmp r9, #0\n beq.w 2f\n bne.w 2f\n .space ${offset}, 0xde\n 2: add r7, #1`),
};

test.each(Object.keys(FAMILIES).flatMap((name) => ["arm", "thumb"].map((set) => [name, set])))(
  "%s that differ only in their offset each use their own, in %s code",
  (name, set) => {
    const body = set === "arm" ? FAMILIES[name].replaceAll(".w ", " ") : FAMILIES[name];
    const enter = set === "arm" ? "" : "blx 1f\n .thumb";
    const program = assemble(
      `mov r9, #0x100\n orr r9, #0xc000\n mvn r7, #0\n ${enter}\n 1: ${FAMILIES.stores}\n ${body}\n b .`,
    );
    const [stepped, compiled] = ["interpreter", "eager"].map((engine) => new Rig(program, { engine }).runTo(200));
    expect(stepped.outcome).toEqual(compiled.outcome);
    const { instructionsDecoded, instructionsTranslated, exceptions } = stepped.cpu.statistics();
    expect(exceptions).toBe(0);
    expect(instructionsDecoded).toBeLessThan(instructionsTranslated * 0.6);
  },
);

test("what compilers usually emit takes one step of 16 bytes, with no bytecode", () => {
  const usual = [
    ...[
      "add r0, r1, r2, lsl #2",
      "subs r0, #1",
      "cmp r0, r1",
      "tst r0, #0x8000",
      "lsrs r0, r1, #3",
      "ubfx r0, r1, #4, #5",
    ],
    ...["movt r0, #5", "bfi r0, r1, #4, #8", "mla r0, r1, r2, r3", "sxth r0, r1", "lsl r0, r1, r2", "bic r0, r1, r2"],
    ...["ldr r0, [r9, #8]", "strb r0, [r9], #4", "ldrsh r0, [r9, r10]", "ldrd r0, r1, [r9]", "stm r9, {r0-r5}"],
  ];
  for (const set of ["", "blx 1f\n .thumb\n 1:"]) {
    const bytesFor = (lines) => {
      const program = assemble(`mov r9, #0x8000\n ${set}\n ldr r0, [r9]\n str r0, [r9]\n ${lines.join("\n")}\n b .`);
      return new Rig(program, { engine: "interpreter" }).runTo(100).cpu.statistics().codeBytes;
    };
    expect(bytesFor(usual) - bytesFor([])).toBe(usual.length * 16);
  }
});
