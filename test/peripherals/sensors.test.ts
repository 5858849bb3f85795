import { describe, expect, test } from "vitest";
import { MILLISECOND, SECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench("gr8-evb");
const { keys, sensors } = bench.machine;
const readMany = (name, count) => Array.from({ length: count }, () => bench.read(name));

describe("the key converter", () => {
  function eventsAfter(time) {
    bench.advance(time);
    const events = bench.read("LRADC.LRADC_INT");
    bench.write("LRADC.LRADC_INT", events);
    return events;
  }

  test("reports a key's voltage and its release, then rests", () => {
    bench.modify("LRADC.LRADC_CTRL", { LRADC_EN: 1 });
    bench.write("LRADC.LRADC_INTC", { ADC0_KEYDOWN_EN: 1 });
    keys.press("menu", 100);
    expect(bench.advanceUntil(() => bench.interrupt("LRADC"))).toBe(32 * MILLISECOND);
    expect([bench.read("LRADC.LRADC_DATA0"), eventsAfter(0), eventsAfter(SECOND)]).toEqual([19, 0x03, 0x11]);
    expect(bench.machine.clock.next).toBe(Infinity);
  });

  test("tells the hold key from the others, and in single mode gives one result", () => {
    bench.modify("LRADC.LRADC_CTRL", { LRADC_EN: 1, ADC_CHAN_SELECT: 1, LRADC_MODE_SELECT: 1 });
    sensors.setVoltage("lradc1", 1850);
    expect(eventsAfter(SECOND)).toBe(0x500);
    sensors.setVoltage("lradc1", 500);
    expect([eventsAfter(SECOND), bench.read("LRADC.LRADC_DATA1")]).toEqual([0x800, 58]);
  });
});

describe("the touch panel controller", () => {
  function turnOn(mode) {
    bench.write("TP.TP_CTRL0", { ADC_CLK_DIVIDER: 2, FS_DIV: 7 });
    bench.write("TP.TP_CTRL1", { TP_MODE_EN: 1, ...mode });
  }

  test("samples a touch at the programmed rate until it ends", () => {
    turnOn();
    bench.write("TP.TP_INT", { TP_DATA_IRQ_EN: 1, TP_FIFO_TRIG_LEVEL: 1 });
    sensors.touch(100, 4000, 5);
    expect(bench.advanceUntil(() => bench.interrupt("TP"))).toBe(2_048_000);
    bench.advance(SECOND);
    expect([bench.read("TP.TP_FIFOCS"), readMany("TP.TP_DATA", 4)]).toEqual([0x10403, [100, 4000, 100, 4000]]);
    expect([bench.interrupt("TP"), bench.machine.clock.next, bench.diagnostics]).toEqual([false, Infinity, []]);
  });

  test("converts the four analogue inputs in turn, and rests once it has overrun", () => {
    sensors.setVoltage("x2", 3000);
    sensors.setVoltage("y2", 1000);
    turnOn({ TP_ADC_SELECT: 1, ADC_CHAN_SELECT: 4 });
    bench.advance(SECOND);
    expect([bench.read("TP.TP_FIFOCS.FIFO_OVERRUN_PENDING"), bench.machine.clock.next]).toEqual([1, Infinity]);
    expect(readMany("TP.TP_DATA", 4)).toEqual([0, 4095, 0, 1365]);
  });

  test("measures the temperature each period", () => {
    turnOn();
    sensors.setTemperature(-10);
    bench.write("TP.TP_INT", { TEMP_IRQ_EN: 1 });
    bench.write("TP.TP_TPR", { TEMP_EN: 1, TEMP_PER: 500 });
    expect([bench.advanceUntil(() => bench.interrupt("TP")), bench.read("TP.TEMP_DATA")]).toEqual([512e6, 1347]);
  });
});

describe("the infrared receiver", () => {
  /** 8 us a sample, and a packet ends after 256. */
  function receive(durations) {
    bench.modify("CCM.APB0_GATING_REG", { IR_APB_GATING: 1 });
    bench.write("CCM.IR_SCLK_CFG_REG", 0x80000002);
    bench.modify("PIO.PB_CFG0", { PB4_SELECT: 2 });
    bench.write("CIR.IR_CIR", { ITHR: 1, NTHR: 2 });
    bench.write("CIR.IR_RXINT", { RPEI_EN: 1 });
    bench.write("CIR.CIR_CTL", { GEN: 1, RXEN: 1, CIR_ENABLE: 3 });
    sensors.sendInfrared(durations);
    bench.advanceUntil(() => bench.interrupt("CIR"));
    return readMany("CIR.IR_RXFIFO", bench.read("CIR.IR_RXSTA.RAC"));
  }

  test("gives run lengths, splits long ones, and ends the packet in the dark", () => {
    expect(receive([1200, 80, 160])).toEqual([0xff, 0x80 + 21, 9, 0x80 + 19, 0x7f, 0x7f]);
    expect([bench.machine.clock.next, bench.diagnostics]).toEqual([Infinity, []]);
  });

  test("takes a short dropout for noise", () => {
    expect(receive([80, 16, 80]).slice(0, 3)).toEqual([0x80 + 9, 0x80 + 11, 0x7f]);
  });

  test("overruns when no one reads it", () => {
    expect(receive(Array(99).fill(100))).toHaveLength(64);
    expect([bench.read("CIR.IR_RXSTA.ROI"), bench.diagnostics[0]]).toEqual([
      1,
      expect.stringContaining("fifo-overrun"),
    ]);
  });
});
