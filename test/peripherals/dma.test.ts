// The DMA controller, between memories and with a UART.
import { expect, test } from "vitest";
import { locate, MILLISECOND } from "./bench.ts";
import { DRAM, pattern, startDma } from "./dma-bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();
const TARGET = DRAM + 0x100000;
const PENDING = "DMA.DMA_IRQ_PEND_STAS_REG";
const CHANNELS = ["NDMA", "DDMA"].flatMap((kind) => Array.from({ length: 8 }, (_, n) => kind + n));

test.each(CHANNELS)("%s copies memory, interrupting at the half and at the end", (channel) => {
  const shift = CHANNELS.indexOf(channel) * 2;
  const data = pattern(20001 + shift).reverse();
  bench.writeMemory(DRAM, data);
  bench.writeMemory(TARGET, Buffer.alloc(data.length + 1));
  bench.write("DMA.DMA_IRQ_EN_REG", 3 << shift);
  const isDone = startDma(bench, channel, DRAM, TARGET, data.length, { SRC_DATA_WIDTH: 2, DST_BST_LEN: 2 });
  bench.advanceUntil(() => bench.interrupt("DMA"));
  expect([bench.read(PENDING) >>> shift, bench.read(`DMA.${channel}_BC_REG`)]).toEqual([1, data.length >> 1]);
  bench.write(PENDING, 1 << shift);
  bench.advanceUntil(() => bench.interrupt("DMA"));
  expect([bench.read(PENDING) >>> shift, isDone()]).toEqual([2, true]);
  expect(bench.readMemory(TARGET, data.length + 1).equals(Buffer.concat([data, Buffer.of(0)]))).toBe(true);
  expect([bench.machine.clock.next, bench.diagnostics]).toEqual([Infinity, []]);
});

test("a fixed source fills memory, whatever the two widths", () => {
  bench.writeMemory(DRAM, Buffer.from("abcd"));
  const fields = { SRC_ADDR_TYPE: 1, SRC_DATA_WIDTH: 1, SRC_BST_LEN: 1, DST_DATA_WIDTH: 2 };
  bench.advanceUntil(startDma(bench, "NDMA0", DRAM, TARGET, 101, fields));
  expect(bench.readMemory(TARGET, 101).toString()).toBe(`${"ab".repeat(50)}a`);
});

test("continuous mode reloads from the registers until it is stopped", () => {
  bench.writeMemory(DRAM, Buffer.from("pingpong"));
  const isDone = startDma(bench, "DDMA3", DRAM, TARGET, 4, { CONTI_MODE_EN: 1 });
  bench.write("DMA.DDMA3_SRC_ADDR_REG", DRAM + 4);
  const passes = [0, 1].map(() => {
    bench.advanceUntil(() => bench.read(`${PENDING}.DDMA3_END_IRQ_PEND`));
    bench.write(PENDING, -1);
    return bench.readMemory(TARGET, 4).toString();
  });
  expect([...passes, isDone(), bench.read("DMA.DDMA3_CFG_REG.DDMA_BSY_STA")]).toEqual(["ping", "pong", false, 1]);
  bench.write("DMA.DDMA3_CFG_REG", 0);
  expect(bench.machine.clock.next).toBe(Infinity);
});

test("request lines pace a text through a UART's loopback, under the channels' names", () => {
  const data = pattern(300);
  bench.writeMemory(DRAM, data);
  bench.write("CCM.APB1_GATING_REG", { UART2_APB_GATING: 1 });
  for (const [name, value] of [
    ["LCR", 0x83],
    ["DLL", 1],
    ["LCR", 3],
    ["FCR", 1],
    ["MCR", 0x10],
  ]) {
    bench.write(`UART2.UART_${name}`, value);
  }
  const masters = new Set();
  const stop = bench.machine.bus.observe({
    mmio: ({ master, device, write }) => device.name === "UART2" && masters.add(`${master} ${write}`),
  });
  const isDone = startDma(bench, "NDMA1", ["UART2.UART_RBR", 10], TARGET, data.length);
  bench.advance(MILLISECOND);
  expect([bench.read("DMA.NDMA1_BC_REG"), bench.machine.clock.next]).toEqual([data.length, Infinity]);
  startDma(bench, "NDMA6", DRAM, ["UART2.UART_THR", 10], data.length);
  bench.advanceUntil(isDone);
  stop();
  expect(bench.readMemory(TARGET, data.length)).toEqual(data);
  expect([...masters]).toEqual(["ndma6 true", "ndma1 false"]);
});

test("a transfer waits for the controller's clock", () => {
  const isDone = startDma(bench, "NDMA0", DRAM, TARGET, 64);
  bench.write("CCM.AHB_GATING_REG0", 0);
  bench.advance(MILLISECOND);
  expect(isDone()).toBe(false);
  bench.write("CCM.AHB_GATING_REG0", { DMA_AHB_GATING: 1 });
  bench.advanceUntil(isDone);
});

test("a stray address and a reserved request are reported", () => {
  bench.advanceUntil(startDma(bench, "NDMA2", 0xc0000000, TARGET, 1));
  startDma(bench, "DDMA2", DRAM, TARGET, 4, { SRC_DRQ_TYPE: 31 });
  expect(bench.diagnostics).toEqual([
    "bad-descriptor DMA/ndma2: The channel's source is neither RAM nor an aligned register",
    "bad-descriptor DMA/ddma2: DDMA_SRC_DRQ_TYPE has a reserved value",
  ]);
});

test("a channel that keeps restarting itself ends", () => {
  const control = "DMA.NDMA0_CTRL_REG";
  const fields = { DST_ADDR_TYPE: 1, DST_DATA_WIDTH: 2, DST_BST_LEN: 1 };
  const isDone = startDma(bench, "NDMA0", DRAM, locate(control).address, 16, fields);
  bench.writeMemory(DRAM, new Uint8Array(Uint32Array.of(0, bench.read(control), 0, bench.read(control)).buffer));
  bench.advance(MILLISECOND);
  expect(isDone()).toBe(true);
});
