// The mistakes that any block can suffer are reported once each, and ordinary driver habits are not.
import { expect, test } from "vitest";
import { diagnoseMisuse } from "../../src/checks/misuse.ts";
import { Bench, MICROSECOND, MILLISECOND } from "../peripherals/bench.ts";
import { runFirmware } from "../support/firmware.ts";

function diagnosedBench() {
  const bench = new Bench();
  diagnoseMisuse(bench.machine);
  return bench;
}

test("an access to a block is reported only while its bus clock is gated", () => {
  const bench = diagnosedBench();
  bench.read("SPI2.SPI_CTL");
  bench.modify("CCM.AHB_GATING_REG0", { SPI2_AHB_GATING: 1 });
  bench.read("SPI2.SPI_CTL");
  expect(bench.diagnostics).toEqual(["clock-gated SPI2: Accessed while its bus clock is gated"]);
});

test("setting read-only or reserved bits is reported, and writing back what was read is not", () => {
  const bench = diagnosedBench();
  bench.write("CCM.OSC24M_CFG_REG", bench.read("CCM.OSC24M_CFG_REG"));
  bench.write("TIMER.ASYNC_TMR_IRQ_STAS_REG", 0xffffffff);
  expect(bench.diagnostics).toEqual([]);
  bench.write("CCM.AXI_GATING_REG", 0x100);
  bench.write("INTC.INTC_VECTOR_REG", 4);
  expect(bench.diagnostics).toEqual([
    "reserved-write CCM: Write to AXI_GATING_REG sets reserved bits 0x00000100",
    "read-only-write INTC: Write to INTC_VECTOR_REG, which is read-only",
  ]);
});

function poll(bench, name, pause, milliseconds) {
  for (let waited = 0; waited < milliseconds * MILLISECOND; waited += pause) {
    bench.read(name);
    bench.advance(pause);
  }
}

test("a poll is reported once it has lasted a second, unless it waits for input or only checks now and then", () => {
  const bench = diagnosedBench();
  bench.modify("CCM.APB1_GATING_REG", { UART1_APB_GATING: 1 });
  poll(bench, "UART1.UART_LSR", 500 * MICROSECOND, 1500);
  poll(bench, "TIMER.ASYNC_TMR_IRQ_STAS_REG", 10 * MILLISECOND, 1500);
  poll(bench, "TIMER.ASYNC_TMR_IRQ_STAS_REG", 500 * MICROSECOND, 900);
  expect(bench.diagnostics).toEqual([]);
  poll(bench, "TIMER.ASYNC_TMR_IRQ_STAS_REG", 500 * MICROSECOND, 1500);
  expect(bench.diagnostics).toEqual([
    "endless-poll TIMER: ASYNC_TMR_IRQ_STAS_REG has been polled for a second, and stays 0x00000000",
  ]);
});

test("the log names the function that used DRAM too early or touched no register, once each, with the remedy", async () => {
  const { stderr } = await runFirmware(`
    __attribute__((noinline)) void too_early(void) { for (int n = 0; n < 9; n++) REG32(0x40000000 + n * 4096) = n; }
    __attribute__((noinline)) void astray(void) { for (volatile int n = 0; n < 9; n++) REG32(0x01c20300 + n * 4) = n; }
    int main(void) { too_early(); astray(); return 0; }`);
  const warnings = stderr.split("\n").filter((line) => line.includes("warning"));
  expect(warnings).toEqual([
    expect.stringMatching(/DRAM: Used before its controller is up \(pc 0x\w+, too_early\+0x\w+\)\. Start PLL5/),
    expect.stringMatching(
      /Write to 0x01c20300 \(CCM\+0x300\), which is no register \(pc 0x\w+, astray\+0x\w+\)\. Check/,
    ),
  ]);
});
