// PNG files as libpng writes them, and damaged ones.
import { crc32, deflateSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { readPng } from "../../src/host/camera/png.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { runTool } from "../support/guests.ts";

const read = (bytes) => readPng({ name: "a.png", bytes });
const pixelsOf = (bytes) => {
  const scene = read(bytes);
  return [scene(0, 0), scene(1, 0), scene(2, 0), scene(0, 1), scene(3, 0), scene(0, 2)];
};
const byLibpng = (image, ...options) => runTool("pnmtopng", options, { input: Buffer.from(image), encoding: "buffer" });

const colours = (full) => `P3 3 2 ${full}\n${"100 010 001 111 000 000".replace(/\d/g, (on) => `${on * full} `)}\n`;
const COLOURS = [0xff0000, 0x00ff00, 0x0000ff, 0xffffff, 0, 0];
const VARIANTS = [
  ["palette", byLibpng(colours(255)), COLOURS],
  ["8-bit colour", byLibpng(colours(255), "-force"), COLOURS],
  ["16-bit colour", byLibpng(colours(65535), "-force"), COLOURS],
  ["interlaced", byLibpng(colours(255), "-force", "-interlace"), COLOURS],
  ["interlaced palette", byLibpng(colours(255), "-interlace"), COLOURS],
  ["transparent red", byLibpng(colours(255), "-transparent=rgb:ff/00/00"), COLOURS.with(0, 0)],
  ["1-bit", byLibpng("P1 3 2\n0 1 0 0 0 0\n"), [0xffffff, 0, 0xffffff, 0xffffff, 0, 0]],
  ["grey", byLibpng("P2 3 2 255\n1 2 3 4 5 6\n", "-force"), [0x010101, 0x020202, 0x030303, 0x040404, 0, 0]],
  ["trailing bytes", Buffer.concat([byLibpng(colours(255)), Buffer.from("more")]), COLOURS],
];
const SAMPLE = VARIANTS[1][1];

function chunk(name, body) {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(name), body, Buffer.alloc(4)]);
  bytes.writeUInt32BE(body.length);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

function build(width, height, rows, [depth, type, interlace] = [8, 6, 0], more = []) {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, depth, type, 0, 0, interlace]);
  header.writeUInt32BE(height, header.writeUInt32BE(width));
  const chunks = [["IHDR", header], ...more, ["IDAT", deflateSync(Buffer.from(rows))], ["IEND", []]];
  return Buffer.concat([SAMPLE.subarray(0, 8), ...chunks.map(([name, body]) => chunk(name, Buffer.from(body)))]);
}

test.each(VARIANTS)("a file is read: %s", (_, bytes, pixels) => {
  expect(pixelsOf(bytes)).toEqual(pixels);
});

test("a half-transparent pixel lies over black", () => {
  expect(read(build(1, 1, [0, 200, 100, 0, 128]))(0, 0)).toBe(0x643200);
});

test.each([
  ["not a PNG file", Buffer.from("GIF89a")],
  ["cut short", SAMPLE.subarray(0, -1)],
  ["a checksum is wrong", Buffer.from(SAMPLE).fill(9, 19, 20)],
  ["60000x60000 is over 16 megapixels", build(60000, 60000, [0])],
  ["no pixels", build(0, 1, [0])],
  ["colour type and depth", build(1, 1, [0, 0], [3, 0, 0])],
  ["do not match its size", build(2, 2, [0, 1, 2, 3, 4])],
  ["do not match its size", build(1, 1, Buffer.alloc(2 ** 22), [8, 6, 1])],
])("a file is refused: %s", (cause, bytes) => {
  expect(() => read(bytes)).toThrow(new RegExp(`^a.png: .*${cause}.*\\. \\w`));
});

test("a file with right checksums and any contents is read or refused", { timeout: FUZZ_TIMEOUT }, () => {
  const kind = fc.tuple(fc.constantFrom(1, 2, 4, 8, 16), fc.constantFrom(0, 2, 3, 4, 6), fc.nat(2));
  const names = fc.constantFrom("PLTE", "tRNS", "gAMA", "IHDR", "IDAT", "IEND", "tEXt", "WHAT");
  const more = fc.array(fc.tuple(names, fc.uint8Array()), { maxLength: 2 });
  const rows = fc.array(fc.nat(5), { maxLength: 8 });
  const property = fc.property(fc.nat(2), fc.nat(2), rows, kind, more, (...parts) => {
    try {
      return pixelsOf(build(...parts)).every((colour) => colour >= 0 && colour <= 0xffffff);
    } catch (error) {
      return error instanceof UserError;
    }
  });
  fc.assert(property, fuzzing(1000));
});
