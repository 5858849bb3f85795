// The boot ROM's limits on an SPL's length, and the SRAM that an SPL must leave to a FEL host.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { CURRENT_REVISION } from "../../../peripherals/kit/index.ts";
import { BOARDS } from "../../../src/board/built-in.ts";
import { MemoryImage } from "../../../src/board/media/memory-image.ts";
import { egonChecksum } from "../../../src/boot/formats/egon.ts";
import { mediaKind } from "../../../src/boot/media/index.ts";
import { planBoot } from "../../../src/boot/plan.ts";
import { BootRom } from "../../../src/boot/rom.ts";
import { Gr8 } from "../../../src/chip/gr8.ts";
import { egonImage } from "../../boot/samples.ts";

const machine = new Gr8({ board: BOARDS["chip-pro"], engine: "interpreter" });
const rom = new BootRom(machine);
const said = [];
machine.on("note", ({ message }) => said.push(message));
machine.on("diagnostic", ({ kind, problem }) => said.push(`${kind}: ${problem}`));

function boot(revision = CURRENT_REVISION) {
  said.length = 0;
  machine.revision = revision;
  machine.reset("power-on");
  machine.run({ instructions: machine.cpu.instructions + 100 });
  return said.join("\n");
}

function splOf(length) {
  const bytes = Buffer.alloc(length);
  bytes.writeUInt32LE(0xeafffffe);
  bytes.write("eGON.BT0", 4);
  bytes.writeUInt32LE(length, 16);
  bytes.writeUInt32LE(egonChecksum(bytes), 12);
  return { name: "spl.bin", bytes };
}

test.each([
  ["sd", 512],
  ["sd", 0x7e00],
  ["sd", 0x8000, "loads 32256 at most"],
  ["sd", 132, "no multiple of 512"],
  ["nand", 0x6000],
  ["nand", 0x4200, "no multiple of 8192"],
  ["nand", 0x8000, "loads 24576 at most"],
  ["spi-nor", 0x7e00],
  ["spi-nor", 0x8000, "loads 32256 at most"],
])("gr8 image and the ROM agree on whether %s boots an SPL of %i bytes", (name, length, fault = undefined) => {
  const { media } = machine;
  const kind = mediaKind(name);
  const image = Object.assign(new MemoryImage(`${name}-${length}`), { size: 2 ** 20 });
  const head = kind.blankImage?.(image).head;
  if (head) image.write(0, head);
  const sentences = [kind.write(image, splOf(length)), kind.describe(image).join("\n")];
  media.open = () => image;
  media.insert(kind.slots[0], { kind: name, path: image.name });
  rom.plan = { data: [] };
  rom.media.splice(0, rom.media.length, ...kind.bootMedia(machine));
  const [today, earlier] = [boot(), boot(1)];
  media.remove(kind.slots[0]);
  expect([today, earlier].map((log) => log.includes("Booting from"))).toEqual([!fault, true]);
  for (const text of [...sentences, today]) expect(/loads \d+ at most|no multiple of \d+/.exec(text)?.[0]).toBe(fault);
});

describe("an SPL under FEL", () => {
  const store = (address) => `ldr r0, =${address}; mov r1, #0; ldrb r2, [r0]; strb r1, [r0]`;
  function returnFrom(assembly, load = [], revision = undefined) {
    const bytes = readFileSync(egonImage(assembly));
    rom.plan = planBoot({ image: { name: "spl.bin", bytes }, load }, machine.memories);
    const log = boot(revision);
    expect(log).toContain("The SPL returned");
    return /^bad-sequence: The SPL overwrote (\w+)/m.exec(log)?.[1];
  }

  test.each([
    ["clears the first byte", `${store(0xa200)}; bx lr`, "0xa200"],
    ["has its stack at the top of SRAM", "mov sp, #0xc000; push {lr}; pop {pc}", "0xbffc"],
    ["stays just below", `${store(0xa1ff)}; bx lr`, undefined],
    ["puts back what it changed", `${store(0xb000)}; strb r2, [r0]; bx lr`, undefined],
    ["starts FEL afresh", `${store(0xb000)}; ldr pc, =0xffff0020`, undefined],
  ])("that %s is reported only if it leaves the host's area changed", (_, assembly, address) => {
    expect(returnFrom(assembly)).toBe(address);
  });

  test("is not blamed for a file that was loaded there, nor in the first revision", () => {
    expect(returnFrom("bx lr", [{ file: splOf(512), address: 0xb000 }])).toBeUndefined();
    expect(returnFrom("bx lr", [], 1)).toBeUndefined();
  });
});
