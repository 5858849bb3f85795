// The SPI controllers, with a part that answers each byte with its complement.
import { beforeEach, expect, test } from "vitest";
import { MICROSECOND, MILLISECOND } from "./bench.ts";
import { DRAM, pattern, startDma } from "./dma-bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();
const heard = [];
for (const bus of bench.machine.spi) {
  bus.attach(1, {
    select: () => heard.push("["),
    deselect: () => heard.push("]"),
    exchange(byte) {
      heard.push(byte);
      return ~byte;
    },
  });
}

beforeEach(() => {
  heard.length = 0;
  bench.write("PIO.PC_CFG0", { PC0_SELECT: 3, PC1_SELECT: 3, PC2_SELECT: 3 });
  for (const n of [0, 1, 2]) bench.write(`CCM.SPI${n}_SCLK_CFG_REG`, { SCLK_GATING: 1 });
});

/** At 1 MHz. */
function start(total, sent, fields = {}, spi = "SPI0") {
  bench.write(`${spi}.SPI_CCTL`, { DRS: 1, CDR2: 11 });
  bench.write(`${spi}.SPI_BC`, total);
  bench.write(`${spi}.SPI_TC`, sent);
  bench.modify(`${spi}.SPI_CTL`, { EN: 1, MODE: 1, SS: 1, XCH: 1, ...fields });
  return () => bench.read(`${spi}.SPI_CTL.XCH`) === 0;
}

test("an exchange sends the FIFO and then filler, takes its time, and interrupts", () => {
  bench.write("SPI0.SPI_INTCTL", { TC_INT_EN: 1 });
  bench.write("SPI0.SPI_TXDATA", 0x0201, 2);
  start(4, 2, { DDB: 1 });
  expect(bench.advanceUntil(() => bench.interrupt("SPI0"))).toBe(32 * MICROSECOND);
  expect(heard).toEqual(["[", 1, 2, 255, 255, "]"]);
  expect(bench.peek("SPI0.SPI_RXDATA")).toBe(0xfdfe);
  expect([bench.read("SPI0.SPI_RXDATA", 1), bench.read("SPI0.SPI_FIFO_STA")]).toEqual([0xfe, 3]);
  expect(bench.diagnostics).toEqual([]);
});

test("a manual chip select spans exchanges, and DHB keeps only what follows the command", () => {
  bench.write("SPI0.SPI_TXDATA", 0x01, 1);
  bench.advanceUntil(start(2, 1, { SS_CTRL: 1, SS_LEVEL: 0, DHB: 1, LMTF: 1 }));
  bench.advanceUntil(start(1, 0));
  bench.modify("SPI0.SPI_CTL", { SS_LEVEL: 1 });
  expect([heard, bench.read("SPI0.SPI_FIFO_STA.RF_CNT")]).toEqual([["[", 0x80, 0, 0, "]"], 2]);
});

test("a full receive FIFO pauses the exchange with TP_EN, and overflows without", () => {
  const isDone = start(68, 0, { TP_EN: 1 });
  bench.advance(10 * MILLISECOND);
  expect([isDone(), bench.read("SPI0.SPI_INT_STA.RF"), bench.machine.clock.next]).toEqual([false, 1, Infinity]);
  bench.read("SPI0.SPI_RXDATA");
  bench.advanceUntil(isDone);
  expect(bench.read("SPI0.SPI_INT_STA.RO")).toBe(0);
  bench.advanceUntil(start(1, 0, { TP_EN: 0 }));
  expect(bench.read("SPI0.SPI_INT_STA.RO")).toBe(1);
  expect(bench.diagnostics).toEqual([expect.stringMatching(/^fifo-overrun SPI0/)]);
});

test.each([
  ["SPI0", "DDMA", 27, 26],
  ["SPI1", "DDMA", 9, 8],
  ["SPI2", "DDMA", 29, 28],
  ["SPI2", "NDMA", 26, 26],
])("%s exchanges a buffer through %s", (spi, kind, receive, transmit) => {
  const data = pattern(1003);
  const target = DRAM + 0x1000 * receive;
  bench.writeMemory(DRAM, data);
  bench.write(`${spi}.SPI_DMACTL`, { RR_DMA_EN: 1, THE_DMA_EN: 1 });
  startDma(bench, `${kind}0`, DRAM, [`${spi}.SPI_TXDATA`, transmit], data.length, {
    DST_DATA_WIDTH: 2,
    DST_BST_LEN: 2,
  });
  const isDone = startDma(bench, `${kind}1`, [`${spi}.SPI_RXDATA`, receive], target, data.length);
  start(data.length, data.length, {}, spi);
  bench.advanceUntil(isDone);
  expect(heard).toEqual(["[", ...data, "]"]);
  expect(bench.readMemory(target, data.length)).toEqual(data.map((byte) => ~byte));
});
