// How gr8 trace diff finds the way again, and what it puts first.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Aligner } from "../../src/trace/diff/align.ts";
import { diff } from "../../src/trace/diff/diff.ts";
import { openTrace } from "../../src/trace/read/trace-file.ts";
import { runGr8 } from "../support/cli.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { i2cWrite, read, times, traceFile, write } from "./samples.ts";

const compare = async (a, b) => diff(await openTrace(traceFile(a)), await openTrace(traceFile(b)));
const textOf = async (a, b) => (await compare(a, b)).text;
const verdictOf = (text) => text.split("\n\n")[1];
const print = (text) => [...Buffer.from(text)].map((byte) => write("uart1.thr", byte));
const gates = (value) => write("ccm.apb1_gating", value);
const ticks = (count, seed) =>
  times(count, (tick) => [
    write("timer.*irq_stas*", 1),
    write("timer.*tmr0_ctrl*", 4),
    write("timer.*tmr0_intv*", 240_000 - seed * 1000 - tick),
    write("timer.*tmr0_ctrl*", 0x87),
  ]);

test("a setting leads, however many ticks and lines differ before it", async () => {
  const text = await textOf(
    [...ticks(20, 1), ...print("one\n"), gates(0x20003), ...ticks(9, 2), gates(0x20001)],
    [...ticks(23, 3), ...print("two\n"), gates(0x20003), ...ticks(8, 4)],
  );
  expect(text).toMatch(
    /\n\nSettings end up different in CCM\.\n.*\n\nFinal values.*\nCCM.APB1_GATING_REG.*\n +TWI1_\w+ +0 +1\n\n/,
  );
  expect(text).toMatch(
    /CCM: 1 action only in A\n.*0x00020001.*\n\nText that UART1 sent.*Put down to timing.*First divergence/s,
  );
});

test("timing and text alone are called that, and still count as a difference", async () => {
  const { differs, text } = await compare(
    [...ticks(20, 1), ...print("[ 0.100] start\r\n[ 0.200] args: a\r\n[ 0.300] x\r\n[ 0.400] y\r\n# ")],
    [...print("[ 0.101] start\r\n[ 0.201] args: a é\x1b\r\n[ 0.301] y\r\n[ 0.401] x\r\n# "), ...ticks(21, 2)],
  );
  expect([differs, verdictOf(text)]).toEqual([true, "Nothing but timing and console text differs."]);
  expect(text).toMatch(/1 line only in A, 1 line only in B\n +A .* args: a\n +B .* args: a é\\x1b\n\n/);
});

test("a reload value that is written once is a setting", async () => {
  const text = await textOf([write("timer.*tmr0_intv*", 24_000)], [write("timer.*tmr0_intv*", 2400)]);
  expect(verdictOf(text)).toContain("Settings end up different in TIMER");
});

test("one bit that differs is told once, and not in each later write of its register", async () => {
  const later = (extra) => [1, 3, 7].map((bits) => gates(bits | extra));
  const text = await textOf([...ticks(9, 1), ...later(0)], [...ticks(9, 2), gates(0x10000), ...later(0x10000)]);
  expect(text).toMatch(/CCM: 1 action only in B\n +B .* 0x00010000.*\n\n/);
});

test("a rare value stands out among routine ones, and each later difference is found", async () => {
  const run = (seed, flags, inserted) => [
    ...ticks(50, seed),
    write("timer.*irq_stas*", flags),
    ...times(inserted, (index) => write("mmc0.*arg*", 0x10000 + index * 7)),
    ...times(5, (index) => write("mmc0.*arg*", 2 ** index * 3)),
    write("mmc0.*arg*", 2 ** (20 + seed)),
    ...ticks(50, seed),
  ];
  const text = await textOf(run(1, 1, 0), run(2, 3, 500));
  expect(text).toMatch(/TIMER: 1 action only in B\n.*clears TMR1_IRQ_PEND/);
  expect(text).toMatch(/MMC0: 1 action only in A, 501 actions only in B\n.* A .*0x00200000.*\n +B .*0x00400000/s);
});

test("a byte on I2C counts together with the bytes before it", async () => {
  const send = (...bytes) => bytes.map((byte) => write("twi0.data", byte));
  const run = (seed, value) => [
    ...ticks(9, seed),
    ...times(10, () => [...send(0x68, 0x10, 0), ...send(0x68, 0x11, 1)]),
    ...send(0x68, 0x12, value),
  ];
  expect(verdictOf(await textOf(run(1, 0), run(2, 1)))).toBe("Actions differ in TWI0.");
});

test("I2C transfers that differ are shown with the part's register decoded", async () => {
  const run = (steps) => [...i2cWrite("twi0", 0x34, 0x12, 0x5f), ...i2cWrite("twi0", 0x34, 0x23, steps)];
  expect(await textOf(run(28), run(20))).toMatch(
    /Transfers on TWI0: 1 line only in A, 1 line only in B\n +A .*DCDC2.*1\.4 V.*\n +B .*DCDC2.*1\.2 V.*\n\n/,
  );
});

test.each([
  [
    "a buffer in DRAM",
    [write("dma.ndma0_src*", 0x41000000)],
    [write("dma.ndma0_src*", 0x42000000)],
    /but .*addresses of buffers/,
  ],
  [
    "a source outside DRAM",
    [write("dma.ndma0_src*", 0x01c28000)],
    [write("dma.ndma0_src*", 0x01c28400)],
    /^Settings.* DMA/,
  ],
  [
    "a mask that looks like an address",
    [write("intc.en*0", 0x41000000)],
    [write("intc.en*0", 0x42000000)],
    /^Settings.* INTC/,
  ],
  ["order", [gates(1), write("ccm.apb0_gating", 1)], [write("ccm.apb0_gating", 1), gates(1)], /but .*order of actions/],
  ["a reset", [{ op: "reset", cause: "watchdog" }], [], /Resets differ: 1 in A and 0 in B/],
  ["a status", [read("twi0.stat", 0x18)], [read("twi0.stat", 0x20)], /^The last status differs in TWI0/],
  [
    "much more routine work",
    times(9, () => write("twi0.cntr", 0x44)),
    times(90, () => write("twi0.cntr", 0x44)),
    /twice.*TWI0/,
  ],
])("the summary names %s", async (_, a, b, expected) => {
  expect(verdictOf(await textOf([...ticks(9, 1), ...a], [...ticks(9, 2), ...b]))).toMatch(expected);
});

test("data that differs in a FIFO is seen, and so is a trace that ends early", async () => {
  const words = (...values) => values.map((value) => read("mmc0.fifo", value));
  expect(await textOf(words(1, 2, 3), words(1, 9, 3))).toMatch(/differ in MMC0.* A .*0x00000002\n +B .*0x00000009/s);
  expect(await textOf(words(1, 2), words(1))).toMatch(/B +\(the trace ends\)/);
});

test("traces with nothing in common, and longer than what may wait, are counted in full and shown in part", async () => {
  const sample = write("mmc0.*arg*", 0);
  const run = (seed) =>
    traceFile(times(40_000, (index) => ({ ...sample, addr: 0x02000000 + seed * 4, reg: undefined, value: index })));
  const { stdout, exitCode } = await runGr8(["trace", "diff", run(1), run(2), "--top", "2"]);
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(
    /40000 actions only in A, 40000 actions only in B\n(.*\n){4}.* 39998 more in A and 39998 more in B/,
  );
});

test("what the aligner leaves out of its gaps is the same on both sides", () => {
  const sequence = fc.array(fc.nat(5), { maxLength: 60, size: "max" });
  const property = fc.property(sequence, sequence, (...sides) => {
    const items = sides.map((values) => values.map((value) => ({ effect: value, content: value })));
    const unmatched = new Set();
    const aligner = new Aligner((gap) => {
      for (const item of gap.flat()) unmatched.add(item);
    });
    aligner.pending = items.map((side) => [...side]);
    aligner.settle();
    aligner.giveUp(1);
    const [a, b] = items.map((side) => side.filter((item) => !unmatched.has(item)));
    expect(a).toEqual(b);
    expect(a.length > 0).toBe(sides[0].some((value) => sides[1].includes(value)));
  });
  fc.assert(property, fuzzing(200));
});
