// The NAND controller and the chip in memory, through the bus.

import fc from "fast-check";
import { beforeEach, expect, test } from "vitest";
import { layoutOf } from "../../peripherals/kit/index.ts";
import { nfcBlock } from "../../peripherals/nand/registers.ts";
import { Bench, locate, MILLISECOND } from "../peripherals/bench.ts";
import { DRAM, pattern, startDma } from "../peripherals/dma-bench.ts";
import { expectSameOnReplay } from "../peripherals/replay.ts";
import { fuzzing } from "../support/fuzzing.ts";

const RAM0 = locate("NFC.NFC_RAM0_0").address;
const PORT = ["NFC.NFC_IO_DATA", 3];
const WORDS = { SRC_DATA_WIDTH: 2, DST_DATA_WIDTH: 2, SRC_BST_LEN: 1, DST_BST_LEN: 1 };
const ECC = { ECC_EN: 1, ECC_EXCEPTION: 1 };
const SCRAMBLED = { ...ECC, RANDOM_EN: 1, RANDOM_SEED: 0x2b75 };
const [PASSED, FAILED] = [0xe0, 0xe1];
let bench;

function powerOn(board) {
  bench = new Bench(board);
  bench.machine.leaveAsBootloader(1);
  bench.modify("CCM.AHB_GATING_REG0", { NAND_AHB_GATING: 1 });
  bench.write("CCM.NAND_SCLK_CFG_REG", { SCLK_GATING: 1 });
  for (const register of ["PIO.PC_CFG0", "PIO.PC_CFG1"]) bench.write(register, 0x22222222);
  bench.write("NFC.NFC_CTL", { EN: 1 });
  bench.write("NFC.NFC_SPARE_AREA", 4096);
}
beforeEach(() => powerOn("chip-pro"));

function run(fields) {
  bench.write("NFC.NFC_ST", { CMD_INT_FLAG: 1 });
  bench.write("NFC.NFC_CMD", fields);
  bench.advanceUntil(() => bench.read("NFC.NFC_ST.CMD_INT_FLAG"));
}

const send = (byte, fields = {}) => run({ SEND_CMD1: 1, CMD_LOW_BYTE: byte, ...fields });
const WAIT = { WAIT_FLAG: 1 };
const inject = (name, offset, count = 1) => bench.machine.nand.inject({ name, offset, count });

function at(page, column = 0) {
  bench.write("NFC.NFC_ADDR_LOW", (page << 16) | column);
  bench.write("NFC.NFC_ADDR_HIGH", page >>> 16);
  return { SEND_ADR: 1, ADR_NUM: 4 };
}

function answer(byte, length, fields = {}) {
  bench.write("NFC.NFC_CNT", length);
  send(byte, { DATA_TRANS: 1, ...fields });
  return bench.readMemory(RAM0, length);
}

const status = () => answer(0x70, 1)[0];
const readRaw = (page, column, length) => answer(0x00, length, { ...at(page, column), SEND_CMD2: 1, ...WAIT });

function programRaw(page, column, bytes) {
  bench.writeMemory(RAM0, Buffer.from(bytes));
  answer(0x80, bytes.length, { ...at(page, column), ACCESS_DIR: 1, SEND_CMD2: 1, ...WAIT });
  return status();
}

function erase(page) {
  bench.write("NFC.NFC_ADDR_LOW", page);
  send(0x60, { SEND_ADR: 1, ADR_NUM: 2 });
  send(0xd0, WAIT);
  return status();
}

function pageCommand(byte, page, settings, fields) {
  bench.modify("NFC.NFC_CTL", { RAM_METHOD: 1 });
  bench.write("NFC.NFC_ECC_CTL", settings);
  bench.write("NFC.NFC_SECTOR_NUM", settings.ECC_BLOCK_SIZE ? 8 : 4);
  send(byte, { ...at(page), SEND_CMD2: 1, ...WAIT, DATA_TRANS: 1, DATA_SWAP_METHOD: 1, CMD_TYPE: 2, ...fields });
  bench.write("NFC.NFC_ECC_CTL", 0);
  bench.modify("NFC.NFC_CTL", { RAM_METHOD: 0 });
}

function writePage(page, settings, fields = {}) {
  bench.writeMemory(DRAM, pattern(4096));
  startDma(bench, "DDMA0", DRAM, PORT, 4096, WORDS);
  pageCommand(0x80, page, settings, { ACCESS_DIR: 1, ...fields });
}

function readPage(page, settings, fields = {}) {
  bench.writeMemory(DRAM, Buffer.alloc(4096));
  startDma(bench, "DDMA1", PORT, DRAM, 4096, WORDS);
  pageCommand(0x00, page, settings, fields);
  const bytes = bench.readMemory(DRAM, 4096);
  bench.advance(MILLISECOND);
  return bytes;
}

test("the chip gives Toshiba's ID, and an empty socket gives all ones", () => {
  const id = () => answer(0x90, 5, { SEND_ADR: 1 }).toString("hex");
  expect(id()).toBe("98dc902676");
  powerOn("gr8-evb");
  expect(id()).toBe("ffffffffff");
});

test("programming only clears bits, and erasing sets those of one block", () => {
  for (const page of [0x1ffbf, 0x1ffc0, 0x1ffff]) expect(programRaw(page, 4350, [0xf0, 0x55])).toBe(PASSED);
  programRaw(0x1ffff, 4350, [0x3c, 0xff]);
  expect([...readRaw(0x1ffff, 4349, 3)]).toEqual([0xff, 0x30, 0x55]);
  expect(erase(0x1ffc5)).toBe(PASSED);
  expect([0x1ffbf, 0x1ffc0, 0x1ffff].map((page) => readRaw(page, 4350, 1)[0])).toEqual([0xf0, 0xff, 0xff]);
  expect(bench.diagnostics).toEqual([]);
});

test.each([
  ["plain", ECC, {}],
  ["scrambled, at 32 bits", { ...SCRAMBLED, ECC_MODE: 3 }, {}],
  ["in sectors of 512 bytes", { ...ECC, ECC_BLOCK_SIZE: 1 }, {}],
  ["with parity after each sector", SCRAMBLED, { SEQ: 1 }],
])("a page goes out and comes back by DMA with its user data: %s", (_, settings, fields) => {
  bench.write("NFC.NFC_USER_DATA3", 0x12345678);
  writePage(7, settings, fields);
  bench.write("NFC.NFC_USER_DATA3", 0);
  expect(readRaw(7, 0, 64).equals(pattern(64))).toBe(!settings.RANDOM_EN);
  expect(readPage(7, settings, fields).equals(pattern(4096))).toBe(true);
  const names = ["USER_DATA3", "ECC_ST", "ECC_CNT0", "ST.DMA_INT_FLAG"];
  expect(names.map((name) => bench.read(`NFC.NFC_${name}`))).toEqual([0x12345678, 0, 0, 1]);
  expect(bench.diagnostics).toEqual([]);
  expect(bench.machine.clock.next).toBe(Number.POSITIVE_INFINITY);
});

test("a scrambled sector that DMA wrote is read by the CPU in two commands", () => {
  writePage(0, SCRAMBLED);
  inject("flip", 1030, 2);
  bench.write("NFC.NFC_ECC_CTL", SCRAMBLED);
  readRaw(0, 1024, 1024);
  send(0x05, { ...at(0, 4096 + 32), ADR_NUM: 1 });
  send(0xe0, { DATA_TRANS: 1, CMD_TYPE: 1 });
  expect(bench.readMemory(RAM0, 1024).equals(pattern(2048).subarray(1024))).toBe(true);
  expect(bench.read("NFC.NFC_ECC_CNT0")).toBe(2);
});

test.each([
  [0, 0b0100, 0x03_00_10_00],
  [1, 0b0000, 0x03_11_10_00],
])("in ECC mode %i, each sector's flips are counted or reported", (ECC_MODE, failed, counts) => {
  writePage(1, { ...ECC, ECC_MODE });
  for (const [sector, count] of [0, 16, 17, 3].entries()) inject("flip", 4096 + sector * 1024, count);
  expect(readPage(1, { ...ECC, ECC_MODE }).equals(pattern(4096))).toBe(failed === 0);
  expect([bench.read("NFC.NFC_ECC_ST"), bench.read("NFC.NFC_ECC_CNT0")]).toEqual([failed, counts]);
});

test("erased and zeroed sectors are patterns, but only with ECC_EXCEPTION", () => {
  inject("bad", 0);
  const found = (page, settings) => {
    readPage(page, settings);
    return [bench.read("NFC.NFC_ECC_ST"), bench.read("NFC.NFC_PAT_ID") & 0xf];
  };
  expect(found(64, SCRAMBLED)).toEqual([0xf0000, 0xf]);
  expect(found(0, SCRAMBLED)).toEqual([0xf0000, 0]);
  expect(found(64, { ECC_EN: 1 })[0]).toBe(0xf);
});

test("a worn block keeps its data and fails until it is mended", () => {
  programRaw(64, 0, [0x12]);
  inject("wear", 0x40000);
  expect([programRaw(65, 0, [0]), erase(64), readRaw(64, 0, 1)[0]]).toEqual([FAILED, FAILED, 0x12]);
  inject("mend", 0x40000);
  expect([programRaw(65, 0, [0]), readRaw(64, 0, 1)[0]]).toEqual([PASSED, 0xff]);
});

test("a fault is an input that can be replayed", () => {
  const inputs = [];
  bench.machine.inputs.observe((input) => inputs.push(JSON.stringify(input)));
  inject("flip", 1, 2);
  powerOn("chip-pro");
  for (const input of inputs) bench.machine.inputs.replay(JSON.parse(input));
  expect(readRaw(0, 0, 4).toString("hex")).toBe("fffefeff");
});

test("the chip's going ready interrupts, and using it sooner is reported", () => {
  bench.write("NFC.NFC_INT", { B2R_INT_ENABLE: 1 });
  send(0x00, { ...at(0), SEND_CMD2: 1 });
  expect([bench.read("NFC.NFC_ST.RB_STATE0"), status(), bench.interrupt("NFC")]).toEqual([0, 0x80, false]);
  send(0x05);
  expect(bench.diagnostics).toEqual(["bad-setting NAND: The chip was used while busy"]);
  bench.advanceUntil(() => bench.interrupt("NFC"));
  bench.write("NFC.NFC_ST", { RB_B2R: 1 });
  expect([bench.read("NFC.NFC_ST.RB_STATE0"), bench.interrupt("NFC")]).toEqual([1, false]);
});

test("a command waits for its clock, and a reset abandons it", () => {
  bench.write("CCM.NAND_SCLK_CFG_REG", 0);
  bench.write("NFC.NFC_CMD", { SEND_CMD1: 1, CMD_LOW_BYTE: 0xff });
  bench.advance(MILLISECOND);
  expect(bench.read("NFC.NFC_ST.CMD_FIFO_STATUS")).toBe(1);
  expect(bench.diagnostics).toEqual(["clock-gated NFC: A command was started with a clock stopped"]);
  bench.write("NFC.NFC_CTL", { RESET: 1 });
  expect(bench.read("NFC.NFC_ST")).toBe(0x300);
});

test("any traffic is survived, looking changes nothing, and no state lies outside a snapshot", () => {
  const { machine } = bench;
  // The cells are no part of a saved state, so they are kept as they are.
  machine.nand.storage.store = { read: (_, into) => into.fill(0), write() {} };
  const initial = machine.save();
  const names = layoutOf(nfcBlock).flatMap(({ name, offset }) => (offset < 0x54 ? [`NFC.${name}`] : []));
  const byte = fc.constantFrom(0x00, 0x30, 0x05, 0xe0, 0x80, 0x85, 0x10, 0x60, 0xd0, 0x70, 0x90, 0xff);
  const command = fc.tuple(fc.nat(0xffff), byte).map(([flags, low]) => ["NFC.NFC_CMD", (flags << 16) | low]);
  const other = fc.tuple(fc.constantFrom(...names), fc.option(fc.oneof(fc.nat(8), fc.integer()), { freq: 4 }));
  const steps = fc.array(fc.tuple(fc.oneof(command, other), fc.nat(1500)), { minLength: 50, maxLength: 50 });
  const play = (list, peeks) =>
    list.map(([[name, value], delay]) => {
      bench.advance(delay);
      if (peeks) bench.peek(name);
      return value === null ? bench.read(name) : bench.write(name, name === "NFC.NFC_CTL" ? value | 1 : value);
    });
  const property = fc.property(steps, steps, (before, after) => {
    machine.restore(initial);
    play(before, false);
    expectSameOnReplay(machine, (peeks) => play(after, peeks));
  });
  fc.assert(property, { ...fuzzing(15), endOnFailure: true });
});
