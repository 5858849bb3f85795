import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { BOARDS } from "../../src/board/built-in.ts";
import { planBoot } from "../../src/boot/plan.ts";
import { BootRom } from "../../src/boot/rom.ts";
import { Gr8 } from "../../src/chip/gr8.ts";
import { readInputFile } from "../../src/host/input-file.ts";
import { digest } from "../support/state-digest.ts";
import { egonImage, fileWith, withByteFlipped } from "./samples.ts";

const BRANCH_TO_SELF = Buffer.from("feffffea", "hex");

function withRom() {
  const machine = new Gr8({ board: BOARDS["chip-pro"] });
  const notes = [];
  machine.on("note", ({ message }) => notes.push(message));
  return { machine, rom: new BootRom(machine), notes };
}

test("the ROM boots the first medium with a sound SPL, and says why it passed over the others", () => {
  const { machine, rom, notes } = withRom();
  const spl = egonImage("mov r0, #0; ldrb r4, [r0, #0x28]; ldr r5, [r0, #8]; b .");
  rom.media.push(
    { name: "good", order: 4, source: 3, read: () => readFileSync(spl) },
    { name: "absent", order: 1, source: 0, read: () => "no card" },
    { name: "blank", order: 2, source: 1, read: (length) => Buffer.alloc(length) },
    { name: "damaged", order: 3, source: 2, read: () => readFileSync(withByteFlipped(spl, 200)) },
  );
  machine.reset("power-on");
  machine.run({ instructions: 100 });
  expect(notes).toEqual([
    "Passed over absent: no card",
    "Passed over blank: no eGON.BT0 header",
    expect.stringMatching(/^Passed over damaged: bad eGON checksum/),
    "Booting from good",
  ]);
  expect([...machine.cpu.state.words.subarray(4, 6)]).toEqual([3, Buffer.from(".BT0").readUInt32LE()]);
});

test("with nothing to boot, the ROM sleeps in FEL mode", () => {
  const { machine, notes } = withRom();
  machine.reset("power-on");
  expect(machine.run({})).toBe("idle");
  expect(machine.cpu.state.pc).toBe(0xffff0020);
  expect(notes).toEqual([expect.stringMatching(/nothing to boot/)]);
});

test("a state saved during the SPL hands over to the next stage again when restored", () => {
  const { machine, rom } = withRom();
  const load = [{ file: readInputFile(fileWith(BRANCH_TO_SELF)), address: 0x9000 }];
  rom.plan = planBoot({ image: readInputFile(egonImage("nop; nop; bx lr")), load, entry: 0x9000 }, machine.memories);
  machine.reset("power-on");
  machine.run({ instructions: 2 });
  const saved = machine.save();
  const finish = () => {
    machine.run({ instructions: 20 });
    return [machine.cpu.state.pc, digest(machine)];
  };
  const first = finish();
  machine.restore(saved);
  expect(finish()).toEqual(first);
  expect(first[0]).toBe(0x9000);
});
