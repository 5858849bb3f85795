// What gr8 trace stats --untouched counts as touched.
import { expect, test } from "vitest";
import { openTrace } from "../../src/trace/read/trace-file.ts";
import { blocksNamed, untouched } from "../../src/trace/untouched.ts";
import { runGr8 } from "../support/cli.ts";
import { fileWith, read, traceFile, write } from "./samples.ts";

const listing = async (records, blocks) => untouched(await openTrace(traceFile(records)), blocksNamed(blocks), false);

test("a read-modify-write touches only the fields that it changes", async () => {
  const text = await listing([read("uart1.lcr", 3), write("uart1.lcr", 0x83, { was: "0x03" })], "uart1");
  expect(text).toMatch(/^UART1: 1 of \d+ registers accessed, 1 of \d+ fields touched/);
  expect(text).toMatch(/UART_LCR.DLS +\[1:0\] +written, never changed/);
  expect(text).not.toContain("DLAB  ");
  expect(text).toMatch(/Registers never accessed.*\n +UART_MCR +Modem control/s);
});

test("a log without earlier values is judged by the last value seen", async () => {
  const text = await listing([read("uart1.lcr", 3), write("uart1.lcr", 0x0b)], "uart1");
  expect([text.includes("LCR.DLS"), text.includes("LCR.PEN")]).toEqual([true, false]);
});

test("each kind of field is touched in its own way", async () => {
  const text = await listing(
    [
      ...[read("uart1.lsr", 0), write("uart1.thr", 0), write("uart1.fcr", 2), read("uart1.mcr", 3)],
      ...[read("timer.*irq_stas*", 3), write("timer.*irq_stas*", 1), write("twi0.cntr", 0x20)],
      write("uart1.sch", 1, { master: "debugger" }),
      write("ccm.pll5_cfg", 0x91, { addr: "0x01c20023", size: 1, was: "0x11049280" }),
    ],
    "uart1,timer twi0 ccm",
  );
  expect(text).not.toMatch(/UART_LSR|UART_THR|\.RFIFOR|TMR0_IRQ_PEND|\.M_STA|\.INT_FLAG|PLL5_ENABLE/);
  for (const line of [
    /\.XFIFOR .* never set/,
    /\.DTR .* only read/,
    /\.TMR1_IRQ_PEND .* never cleared/,
    /\.M_STP .* never set/,
    /\.PLL5_FACTOR_N .* never accessed/,
    /UART_SCH +Scratch/,
  ]) {
    expect(text).toMatch(line);
  }
});

test("untouched neighbours in an array share a line", async () => {
  expect(await listing([write("dma.ndma2_ctrl", 1)], "dma")).toMatch(/NDMA3_CTRL_REG to NDMA7_CTRL_REG \(5\)/);
});

test("the option takes names, patterns or nothing, and refuses a wrong name and a dump", async () => {
  const file = traceFile([write("uart1.lcr", 3), write("twi0.cntr", 0x40)]);
  const run = (...args) => runGr8(["trace", "stats", ...args]);
  const [bare, named, wrong, dump] = await Promise.all([
    run(file, "--untouched"),
    run(file, "--untouched", "twi[12]", "--untouched", "CCM"),
    run(file, "--untouched", "ccn"),
    run(fileWith("0x1c20010:\t0x8010d063\n"), "--untouched"),
  ]);
  const blocks = ({ stdout }) => stdout.match(/^\w+(?=:)/gm).sort();
  expect([blocks(bare), blocks(named)]).toEqual([
    ["TWI0", "UART1"],
    ["CCM", "TWI1", "TWI2"],
  ]);
  expect([wrong.exitCode, wrong.stderr]).toEqual([2, expect.stringContaining("did you mean CCM")]);
  expect([dump.exitCode, dump.stderr]).toEqual([2, expect.stringContaining("a dump does not show what a run did")]);
});
