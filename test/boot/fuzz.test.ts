// Damaged files of every format must be read or refused, never crash a reader.

import { readFileSync } from "node:fs";
import { crc32, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { Egon, egonChecksum, isEgon } from "../../src/boot/formats/egon.ts";
import { isElf, readElfSymbols } from "../../src/boot/formats/elf.ts";
import { isUImage } from "../../src/boot/formats/uimage.ts";
import { planBoot } from "../../src/boot/plan.ts";
import { Gr8Memories } from "../../src/chip/memories.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { guests, initramfs } from "../support/guests.ts";
import { converted, egonImage, fileWith, fitOf, helloElf, mkimage, rawBinary } from "./samples.ts";

const named = (bytes) => ({ name: "sample", bytes });
const dtb = () => readFileSync(guests.linux().dtbs["chip-pro"]);
const payload = () => readFileSync(rawBinary(helloElf({ memory: "dram" })));
const uImage = (bytes, ...flags) => readFileSync(mkimage(fileWith(bytes), ...flags));
const cpio = () => readFileSync(initramfs()).subarray(-1024);

function zImage() {
  const start = readFileSync(guests.linux().kernel).subarray(0, 256);
  start.writeUInt32LE(start.length, 0x2c);
  return start;
}

function splWithUBoot() {
  const spl = Buffer.concat([readFileSync(egonImage("bx lr"))], 0x8000);
  return Buffer.concat([spl, uImage(payload(), "-T", "firmware")]);
}

const initrdStart = () => Buffer.concat([readFileSync(initramfs()).subarray(0, 256), cpio()]);

/** Each sample, the option that it is given to, and the good files beside it. */
const SAMPLES = [
  ["ELF", "image", () => readFileSync(helloElf())],
  ["eGON with U-Boot", "image", splWithUBoot],
  ["uImage", "image", () => uImage(payload())],
  ["gzip uImage", "image", () => uImage(gzipSync(payload()), "-C", "gzip")],
  ["Intel HEX", "image", () => readFileSync(converted(helloElf(), "ihex"))],
  ["S-record file", "image", () => readFileSync(converted(helloElf(), "srec"))],
  ["FIT", "image", () => readFileSync(fitOf(fileWith(payload()), undefined, "-E"))],
  ["zImage with a tree appended", "kernel", () => Buffer.concat([zImage(), dtb()])],
  ["Image", "kernel", payload, { dtb }],
  ["device tree", "dtb", dtb, { kernel: zImage }],
  ["gzip initrd", "initrd", () => gzipSync(initrdStart()), { kernel: zImage, dtb }],
  ["uImage initrd", "initrd", () => uImage(initrdStart(), "-T", "ramdisk"), { kernel: zImage, dtb }],
];

/** Puts checksums right, so that the damage reaches the code behind them. */
function reseal(bytes) {
  if (isEgon(bytes) && bytes.length >= 0x8000) {
    const length = Math.min(bytes.readUInt32LE(Egon.LENGTH), 0x8000) & ~3;
    bytes.writeUInt32LE(egonChecksum(bytes.subarray(0, length)), Egon.CHECKSUM);
    reseal(bytes.subarray(0x8000));
  } else if (isUImage(bytes) && bytes.length >= 64) {
    bytes.writeUInt32BE(crc32(bytes.subarray(64, 64 + bytes.readUInt32BE(12))), 24);
    bytes.writeUInt32BE(crc32(bytes.fill(0, 4, 8).subarray(0, 64)), 4);
  }
}

/** Headers lie at the start of a file, after an SPL, and at the end of an ELF. */
function damage(original) {
  const { length } = original;
  const near = (start, span) => fc.nat(span).map((offset) => Math.abs(start + offset) % length);
  const place = fc.oneof(near(0, 160), near(0x8000, 64), near(length - 900, 900), near(0, length));
  const word = fc.oneof(fc.constantFrom(0, 1, 0x7fffffff, 0x80000000, 0xffffffff, length), fc.nat(0xffffffff));
  const edit = fc.tuple(place, word, fc.constantFrom("writeUInt32LE", "writeUInt32BE", "writeUInt8"));
  const cut = fc.option(place, { freq: 2, nil: length });
  return fc.tuple(fc.array(edit, { maxLength: 6 }), cut, fc.boolean()).map(([edits, end, resealed]) => {
    const bytes = Buffer.concat([original], length + 4);
    for (const [at, value, write] of edits) {
      if (write === "writeUInt8") bytes[at] = value;
      else bytes[write](value, at & ~3);
    }
    const result = bytes.subarray(0, end || 1);
    if (resealed) reseal(result);
    return result;
  });
}

test.each(SAMPLES)(
  "a damaged %s is planned within RAM or refused",
  (_, option, make, others = {}) => {
    const files = Object.fromEntries(Object.entries(others).map(([key, other]) => [key, named(other())]));
    const original = make();
    expect(planBoot({ ...files, [option]: named(original) }, new Gr8Memories({})).program.chunks).not.toEqual([]);

    const property = fc.property(damage(original), (bytes) => {
      try {
        if (isElf(bytes)) readElfSymbols(named(bytes));
        const { spl, program } = planBoot({ ...files, [option]: named(bytes) }, new Gr8Memories({}));
        const chunks = [spl ?? [], program?.chunks ?? []].flat();
        return chunks.every(
          ({ address, size, data }) => new Gr8Memories({}).holds(address, size) && data.length <= size,
        );
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        return error.message.startsWith("sample: ");
      }
    });
    fc.assert(property, fuzzing(300));
  },
  FUZZ_TIMEOUT,
);
