// The NOR flash chip, through SPI0's registers.
import { chmodSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Opcode, Status } from "../../peripherals/parts/spi-nor-protocol.ts";
import { UserError } from "../../src/base/user-error.ts";
import { MILLISECOND, SECOND } from "../peripherals/bench.ts";
import { imageFile, KiB, MiB, readAt, storageBench } from "./support.ts";

const bench = storageBench();
const { media } = bench.machine;

function fit(path) {
  media.fit("SPI0", { kind: "spi-nor", path });
  bench.write("CCM.SPI0_SCLK_CFG_REG", { SCLK_GATING: 1 });
  bench.write("PIO.PC_CFG0", 0x3333);
  return path;
}

/** Sends bytes with the chip selected, and returns the `count` that follow them. */
function ask(bytes, count = 0) {
  const total = bytes.length + count;
  for (const byte of bytes) bench.write("SPI0.SPI_TXDATA", byte, 1);
  bench.write("SPI0.SPI_BC", total);
  bench.write("SPI0.SPI_TC", bytes.length);
  bench.modify("SPI0.SPI_CTL", { EN: 1, MODE: 1, SS: 0, XCH: 1 });
  bench.advanceUntil(() => !bench.read("SPI0.SPI_CTL.XCH"));
  return Array.from({ length: total }, () => bench.read("SPI0.SPI_RXDATA", 1)).slice(bytes.length);
}

const at = (opcode, address) => [opcode, address >> 16, (address >> 8) % 256, address % 256];
const status = () => ask([Opcode.READ_STATUS_1], 1)[0];

function change(bytes) {
  ask([Opcode.WRITE_ENABLE]);
  ask(bytes);
  bench.advance(MILLISECOND);
}

test.each([
  [0, 0x15],
  [2 * MiB + 1, 0x16],
  [16 * MiB, 0x18],
])("an image of %i bytes gets the smallest chip that holds it", (size, capacity) => {
  fit(imageFile(size));
  expect(ask([Opcode.JEDEC_ID], 3)).toEqual([0xef, 0x40, capacity]);
});

test("programming needs enabling, only clears bits, and wraps within its page", () => {
  const path = fit(imageFile(0));
  ask([...at(Opcode.PROGRAM, 0x1fe), 0]);
  expect(bench.diagnostics).toEqual([expect.stringMatching(/not enabled/)]);
  change([...at(Opcode.PROGRAM, 0x1fe), 0xf0, 0x0f, 0x55]);
  change([...at(Opcode.PROGRAM, 0x1fe), 0x3c]);
  expect(ask(at(Opcode.READ, 0x1fd), 4)).toEqual([0xff, 0x30, 0x0f, 0xff]);
  expect(ask([...at(Opcode.FAST_READ, 0xff), 0], 2)).toEqual([0xff, 0x55]);
  expect(readAt(path, 0, 256)).toEqual(Buffer.alloc(256, 0xff));
});

test.each([
  [Opcode.ERASE_4K, 4 * KiB],
  [Opcode.ERASE_32K, 32 * KiB],
  [Opcode.ERASE_64K, 64 * KiB],
])("opcode %i erases an aligned %i bytes, and keeps the chip busy", (opcode, size) => {
  const path = fit(imageFile(2 * MiB));
  ask([Opcode.WRITE_ENABLE]);
  ask(at(opcode, MiB + 5));
  const contents = readFileSync(path);
  expect([contents.indexOf(0xff), contents.lastIndexOf(0xff)]).toEqual([MiB, MiB + size - 1]);
  expect([status(), ask(at(Opcode.READ, 0), 1)]).toEqual([Status.BUSY, [0xff]]);
  bench.advance(MILLISECOND);
  expect([status(), ask(at(Opcode.READ, 0), 1)]).toEqual([0, [0]]);
});

test("protected blocks ignore writes", () => {
  const path = fit(imageFile(16 * MiB));
  change([Opcode.WRITE_STATUS_1, Status.FROM_BOTTOM | (1 << 2)]);
  for (const address of [252 * KiB, 256 * KiB]) change(at(Opcode.ERASE_4K, address));
  change([Opcode.ERASE_CHIP]);
  expect([...readAt(path, 256 * KiB - 1, 2)]).toEqual([0, 0xff]);
});

test("a read-only file is a chip that cannot be unprotected", () => {
  const path = imageFile(MiB);
  chmodSync(path, 0o444);
  fit(path);
  change([Opcode.WRITE_STATUS_1, 0]);
  change(at(Opcode.ERASE_4K, 0));
  expect([status(), readAt(path, 0, 1)[0]]).toEqual([Status.BLOCK_PROTECT | Status.LOCKED, 0]);
});

test("a write that the host fails never reports completion in time", () => {
  fit(imageFile(MiB));
  media.in("SPI0").store = {
    read() {},
    write() {
      throw new UserError("The disk is full");
    },
  };
  change(at(Opcode.ERASE_4K, 0));
  bench.advance(45 * SECOND);
  expect(status()).toBe(Status.BUSY);
});
