// The Ethernet controller and its PHY through the bus.
import { crc32 } from "node:zlib";
import { beforeEach, expect, test } from "vitest";
import { MILLISECOND } from "../peripherals/bench.ts";
import { DRAM, pattern, startDma } from "../peripherals/dma-bench.ts";
import { sharedBench } from "../peripherals/shared-bench.ts";

const bench = sharedBench();
const { cable } = bench.machine;
const OURS = "020000000002";
const WORDS = { SRC_DATA_WIDTH: 2, DST_DATA_WIDTH: 2 };
const frameTo = (address, length = 64) => Buffer.concat([Buffer.from(address, "hex"), pattern(length - 6)]);
const waiting = () => bench.read("EMAC.EMAC_RX_FBC_REG");

let sent;

beforeEach(() => {
  sent = [];
  cable.onTransmit((frame) => sent.push(Buffer.from(frame)));
  cable.plug(true);
  for (const register of [1, 2, 3]) bench.write(`PIO.PD_CFG${register}`, 0x33333333);
  bench.modify("SRAMC.SRAM_CFG_REG1", { SRAM_A3_A4_MAP: 1 });
  bench.write("EMAC.EMAC_MAC_A1_REG", 0x020000);
  bench.write("EMAC.EMAC_MAC_A0_REG", 0x000002);
  bench.write("EMAC.EMAC_MAC_SUPP_REG", { SPEED: 1 });
  bench.write("EMAC.EMAC_INT_CTL_REG", -1);
  bench.write("EMAC.EMAC_CTL_REG", { RESET: 1, TX_EN: 1, RX_EN: 1 });
});

function start(channel, length) {
  bench.write(`EMAC.EMAC_TX_PL${channel}_REG`, length);
  bench.write(`EMAC.EMAC_TX_CTL${channel}_REG`, { START: 1 });
}

function send(frame, channel = 0, length = frame.length) {
  const bytes = Buffer.concat([frame, Buffer.alloc(3)]);
  bench.write("EMAC.EMAC_TX_INS_REG", channel);
  for (let at = 0; at < frame.length; at += 4) bench.write("EMAC.EMAC_TX_IO_DATA_REG", bytes.readUInt32LE(at));
  start(channel, length);
}

function takeHeader() {
  expect(bench.read("EMAC.EMAC_RX_IO_DATA_REG")).toBe(0x0143414d);
  return bench.read("EMAC.EMAC_RX_IO_DATA_REG") & 0xffff;
}

function take() {
  const length = takeHeader();
  const words = Uint32Array.from({ length: Math.ceil(length / 4) }, () => bench.read("EMAC.EMAC_RX_IO_DATA_REG"));
  const bytes = Buffer.from(words.buffer);
  expect(bytes.readUInt32LE(length - 4)).toBe(crc32(bytes.subarray(0, length - 4)));
  return bytes.subarray(0, length - 4);
}

function mdio(register, value = undefined, phy = 1) {
  bench.write("EMAC.EMAC_MAC_MADR_REG", { PHY: phy, REGISTER: register });
  for (const level of [1, 0]) bench.write("EMAC.EMAC_MAC_MCMD_REG", level);
  return value === undefined ? bench.read("EMAC.EMAC_MAC_MRDD_REG") : bench.write("EMAC.EMAC_MAC_MWTD_REG", value);
}

function arrive(...frames) {
  for (const frame of frames) cable.receive(frame);
  bench.advance(10 * MILLISECOND);
}

test("the channels pad their frames, and take turns at line speed", () => {
  send(pattern(101), 1);
  send(pattern(14), 0);
  expect(sent).toEqual([pattern(101), Buffer.concat([pattern(14), Buffer.alloc(46)])]);
  expect(bench.advanceUntil(() => bench.interrupt("EMAC"))).toBe((101 + 24) * 80);
  expect([bench.read("EMAC.EMAC_INT_STA_REG"), bench.read("EMAC.EMAC_TX_CTL0_REG")]).toEqual([2, 1]);
  expect(bench.advanceUntil(() => bench.read("EMAC.EMAC_INT_STA_REG.TX0"))).toBe((60 + 24) * 80);
  expect([bench.machine.clock.next, bench.diagnostics]).toEqual([Infinity, []]);
});

test.each([0, 65, 0xffff])("a length of %i for 64 bytes aborts the frame, and spoils no other", (length) => {
  send(pattern(64), 0, length);
  expect([bench.read("EMAC.EMAC_INT_STA_REG.TX0_ABRT"), bench.diagnostics.length]).toEqual([1, 1]);
  send(frameTo(OURS));
  expect(sent).toEqual([frameTo(OURS)]);
});

test.each([
  [{}, "020000000003", 1],
  [{ DA_FILTER_EN: 1 }, "020000000003", 0],
  [{ DA_FILTER_EN: 1 }, OURS, 1],
  [{ DA_FILTER_EN: 1, PASS_ALL_EN: 1 }, "020000000003", 1],
  [{ ACCEPT_MULTICAST_EN: 0 }, "ffffffffffff", 1],
  [{ ACCEPT_MULTICAST_EN: 0 }, "01005e000001", 0],
  [{ ACCEPT_BROADCAST_EN: 0 }, "ffffffffffff", 0],
])("with filters %o, a frame to %s counts %i", (filters, address, count) => {
  bench.modify("EMAC.EMAC_RX_CTL_REG", filters);
  arrive(frameTo(address), frameTo(OURS, 1600));
  expect([waiting(), bench.interrupt("EMAC")]).toEqual([count, count === 1]);
});

test("a full FIFO holds frames back with no timer, and a restored machine has them all", () => {
  const frames = Array.from({ length: 20 }, (_, index) => frameTo(OURS, 1400 + index));
  arrive(...frames);
  expect([waiting(), bench.machine.clock.next]).toEqual([9, Infinity]);
  const saved = bench.machine.save();
  bench.modify("EMAC.EMAC_RX_CTL_REG", { FLUSH_FIFO: 1 });
  expect(waiting()).toBe(0);
  bench.machine.restore(saved);
  for (const frame of frames) {
    bench.advanceUntil(waiting);
    expect(take().equals(frame)).toBe(true);
  }
});

test("without flow control a full FIFO loses frames", () => {
  bench.write("EMAC.EMAC_MAC_CTL0_REG", 0);
  arrive(...Array(10).fill(frameTo(OURS, 1400)));
  expect([waiting(), bench.diagnostics]).toEqual([9, [expect.stringMatching(/^fifo-overrun EMAC/)]]);
});

test("DMA moves a frame of odd length each way", () => {
  const frame = frameTo(OURS, 1001);
  arrive(frame, frameTo(OURS));
  bench.modify("EMAC.EMAC_RX_CTL_REG", { DMA_EN: 1 });
  bench.advanceUntil(startDma(bench, "DDMA0", ["EMAC.EMAC_RX_IO_DATA_REG", 7], DRAM, takeHeader(), WORDS));
  expect(take()).toEqual(frameTo(OURS));
  bench.write("EMAC.EMAC_TX_MODE_REG", { DMA_EN: 1 });
  bench.advanceUntil(startDma(bench, "DDMA0", DRAM, ["EMAC.EMAC_TX_IO_DATA_REG", 6], frame.length, WORDS));
  start(0, frame.length);
  expect(sent).toEqual([frame]);
});

test("the PHY answers at one address, and shows a lost link once", () => {
  expect([mdio(3), mdio(3, undefined, 0)]).toEqual([0x8201, 0xffff]);
  cable.plug(false);
  send(frameTo(OURS));
  cable.plug(true);
  expect([mdio(1) & 4, mdio(1) & 4, sent]).toEqual([0, 4, []]);
});

test("the PHY loops frames back until it is reset", () => {
  mdio(0, 1 << 14);
  send(frameTo(OURS));
  arrive(frameTo(OURS, 100));
  expect([waiting(), take(), sent]).toEqual([1, frameTo(OURS), []]);
  mdio(0, 1 << 15);
  expect(mdio(0)).toBe(0x3000);
});
