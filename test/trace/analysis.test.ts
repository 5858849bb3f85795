import { expect, test } from "vitest";
import { diff } from "../../src/trace/diff/diff.ts";
import { parseFilter } from "../../src/trace/filter.ts";
import { openTrace } from "../../src/trace/read/trace-file.ts";
import { stats } from "../../src/trace/stats.ts";
import { runGr8 } from "../support/cli.ts";
import { fileWith, read, recordsIn, shown, times, traceFile, traceText, VERSION_1, write } from "./samples.ts";

const counter = (value) => read("timer.*tmr0_curnt*", value, { pc: "0x00002000", symbol: "udelay+0x4" });
const poll = (turns, start = 9000) => [
  ...times(turns, (turn) => [read("uart1.lsr", 0), counter(start - turn)]),
  read("uart1.lsr", 0x20),
];
const compare = async (a, b) => diff(await openTrace(traceFile(a)), await openTrace(traceFile(b)));

test("a poll with a delay in it folds to a line for each read, and says what ended it", async () => {
  expect(await shown(traceFile([...poll(500), write("uart1.thr", 0x41)]))).toEqual([
    "driver+0x10 read UART1.UART_LSR 0x00000020 x501 in 100 us, until THRE 0 -> 1",
    "udelay+0x4 read TIMER.ASYNC_TMR0_CURNT_VALUE_REG 0x00002135 x500 in 99.8 us, counting from 0x00002328",
    'driver+0x10 write UART1.UART_THR 0x00000041 "A"',
  ]);
});

test("folding hides no byte that came out of a FIFO", async () => {
  const lines = await shown(traceFile([..."abbc"].map((letter) => read("uart1.rbr", letter.charCodeAt(0)))));
  expect(lines.map((line) => line.replace(/.*0x\w+ /, ""))).toEqual(['"a"', 'x2 in 100 ns, "b"', '"c"']);
});

test("a narrow write is decoded at its place in the register", async () => {
  const narrow = write("ccm.pll5_cfg", 0x91, { addr: "0x01c20023", size: 1, was: "0x11049280" });
  expect(await shown(traceFile([narrow]))).toEqual(["driver+0x10 write CCM.PLL5_CFG_REG 0x91 PLL5_ENABLE 0 -> 1"]);
});

const MIXED = [
  { op: "reset", cause: "watchdog" },
  write("ccm.pll5_cfg", 1, { symbol: "clock_init+0x8" }),
  read("ccm.pll6_cfg", 2),
  write("uart1.thr", 3),
  read("uart1.rbr", 4),
  { op: "irq", name: "UART1", level: 1 },
  { op: "pin", name: "PB3", level: 1 },
  { op: "write", master: "MMC0", addr: "0x40000000", size: 512, value: "0x00000000" },
];

test.each([
  ["", "01234567"],
  ["CCM", "12"],
  ["uart", "345"],
  ["uart1.thr", "3"],
  ["ccm.pll[56]*, write", "1"],
  ["0x01c20020+4 0x400001ff", "17"],
  ["0x01c20000-0x01c20027", "1"],
  ["dram", "7"],
  ["master=mmc*", "7"],
  ["master=cpu,read", "24"],
  ["function=clock_*", "1"],
  ["irq,reset", "05"],
  ["pin=pb*,write,-ccm", "367"],
  ["!uart1,!reset", "1267"],
  ["ccm,!function=clock_init", "2"],
])("the filter %j chooses records %s", async (patterns, expected) => {
  const records = await recordsIn(traceFile(MIXED), { filter: parseFilter(patterns) });
  expect(records.map(({ icount }) => icount).join("")).toBe(expected);
});

test.each([
  ["ccn", "did you mean CCM"],
  ["0x20-0x10", "is not a range of addresses"],
  ["caller=main", "master=, function="],
  ["master=", "needs a name"],
  ["irq=timr0", "did you mean TIMER0"],
])("the filter %j is refused with a remedy", (patterns, message) => {
  expect(() => parseFilter(patterns)).toThrow(message);
});

test("stats counts every access, and puts the busiest and the longest first", async () => {
  const text = await stats(await openTrace(traceFile([...poll(3), ...MIXED, ...poll(40)])), 2);
  expect(text).toMatch(/^93 accesses in 9.5 us: 90 reads \(88 in polls\), 3 writes\nInterrupts raised: 1. Resets: 1/);
  expect(text).toMatch(/Busiest registers.*\nUART1.UART_LSR +45 +45 +0\nTIMER.\w+ +43 +43 +0\n\n/);
  expect(text).toMatch(/Busiest callers.*\ndriver +48 +47 +1\nudelay +43 /);
  expect(text).toMatch(/Longest polls.*\nUART1.UART_LSR +driver\+0x10 +0.000001500 +x41 in 8 us, until THRE/);
});

test("diff ignores poll counts, times, code addresses, counters and when interrupts and DMA came", async () => {
  const moved = write("uart1.lcr", 3, { pc: "0x00008000", ns: 1e9 });
  const result = await compare(
    [...poll(700), MIXED[5], write("uart1.lcr", 3), MIXED[7], ...poll(0)],
    [MIXED[7], ...poll(0), moved, ...poll(2, 55), MIXED[5]],
  );
  expect(result).toEqual({ differs: false, text: expect.stringContaining("No divergence") });
});

test("diff finds the first action that differs, the read that led to it, and the final fields", async () => {
  const boot = (status, factor) => [
    write("uart1.lcr", 3),
    read("twi0.stat", status),
    write("ccm.pll5_cfg", 0x91040091 + (factor << 8)),
    write("uart1.lcr", factor),
    write("uart1.lcr", 3),
  ];
  const { differs, text } = await compare(boot(0x18, 15), [...boot(0x20, 17), write("uart1.ier", 1)]);
  expect(differs).toBe(true);
  expect(text).toMatch(/First read that differs, after 1 matching action\n +A .*TWI0.TWI_STAT +0x00000018/);
  expect(text).toMatch(/First divergence.*\nboth .*UART_LCR.*\n +A .*PLL5.*\n +B .*\n +PLL5_FACTOR_N +A: 15 +B: 17\n/);
  const finals = text.split("\n\n").find((section) => section.startsWith("Final values"));
  expect(finals).toMatch(/CCM.PLL5_CFG_REG +0x91040f91 +0x91041191\n +PLL5_FACTOR_N +15 +17\n/);
  expect(finals).toMatch(/UART1.UART_IER +0x00000000 \(untouched\) +0x00000001/);
  expect(finals).not.toContain("UART_LCR");
});

test("a version 1 trace still reads", async () => {
  const lines = await shown(VERSION_1);
  expect(lines).toEqual([
    "reset power-on",
    "dramc_init+0x94 write CCM.PLL5_CFG_REG 0x91049280 PLL5_ENABLE 0 -> 1",
    "0x00001a30 read UART1.UART_LSR 0x60 TEMT=1, THRE=1",
    "MMC0 write 0x40000000 (DRAM) 512 bytes starts with 0xea000016",
    "irq MMC0 raised",
    "pin PB3 high",
    "pwm PWM0 period 100 us, high for 25 us",
    "rewind time went back",
    "debugger write 0x02000000 (unmapped) 0x00000001",
  ]);
});

test("the commands read standard input, exit as diff does, and report bad files in a line", async () => {
  const input = traceText(poll(2));
  const [piped, same, different, missing, foreign] = await Promise.all([
    runGr8(["trace", "show", "-", "--unfolded", "--filter", "uart1"], { input }),
    runGr8(["trace", "diff", fileWith(input), "-"], { input }),
    runGr8(["trace", "diff", VERSION_1, "-"], { input }),
    runGr8(["trace", "stats", "no-such.jsonl"]),
    runGr8(["trace", "show", fileWith("int main(void) {}\n", "main.c")]),
  ]);
  expect(piped.stdout.match(/UART_LSR/g)).toHaveLength(3);
  expect([same, different, missing, foreign].map(({ exitCode }) => exitCode)).toEqual([0, 1, 2, 2]);
  expect(missing.stderr).toMatch(/^gr8: no-such.jsonl: cannot be read: no such file or directory.*\n$/);
  expect(foreign.stderr).toMatch(/^gr8: .*main.c: none of its lines is part of a trace.*\n$/);
});
