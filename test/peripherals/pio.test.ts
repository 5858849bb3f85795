import { expect, test } from "vitest";
import { Trigger } from "../../peripherals/pio/registers.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();
const { pins, pio } = bench.machine;

test("an input follows its pull, which a resistor or a driver outside overrides", () => {
  const level = () => bench.read("PIO.PD_DAT.PD2");
  expect(level()).toBe(0);
  bench.modify("PIO.PD_PULL0", { PD2_PULL: 1 });
  expect(level()).toBe(1);
  const levels = ["low", "pull-down", "high", undefined].map((drive) => {
    pins.drive("pd2", drive);
    return level();
  });
  expect(levels).toEqual([0, 0, 1, 1]);
});

test("an output drives its latch, and listeners hear each change once, a reset's included", () => {
  const heard = [];
  const stop = pins.onChange((name, level) => heard.push([name, level]));
  bench.write("PIO.PB_DAT", { PB3: 1 });
  expect(heard).toEqual([]);
  bench.modify("PIO.PB_CFG0", { PB3_SELECT: 1 });
  bench.write("PIO.PB_DAT", { PB3: 1 });
  expect(pins.status("PB3")).toMatchObject({ function: "OUTPUT", level: true });
  bench.machine.reset("watchdog");
  stop();
  expect(heard).toEqual([
    ["PB3", true],
    ["PB3", false],
  ]);
});

test("an input-only pin cannot drive", () => {
  bench.modify("PIO.PE_CFG0", { PE0_SELECT: 1 });
  bench.write("PIO.PE_DAT", { PE0: 1 });
  expect(pins.status("PE0")).toMatchObject({ function: "RESERVED_1", level: false });
});

test("what the board and the host do to pins outlasts a reset", () => {
  pins.drive("PG1", "high");
  bench.machine.reset("watchdog");
  expect(bench.read("PIO.PG_DAT")).toBe(0b110);
});

test("a signal is muxed while any of its pins selects it", () => {
  const signal = pio.signal("UART1_TX");
  expect([signal.isMuxed, signal.remedy]).toEqual([false, "Set PE10_SELECT to 4 or PG3_SELECT to 4 in the PIO"]);
  bench.modify("PIO.PE_CFG1", { PE10_SELECT: 4 });
  expect(signal.isMuxed).toBe(true);
});

// Whether the line is up after: going high, an acknowledgement, going low, another acknowledgement.
test.each([
  ["RISING_EDGE", [true, false, false, false]],
  ["FALLING_EDGE", [false, false, true, false]],
  ["BOTH_EDGES", [true, false, true, false]],
  ["HIGH_LEVEL", [true, true, true, false]],
  ["LOW_LEVEL", [true, false, true, true]],
])("an external interrupt triggers on %s", (trigger, expected) => {
  bench.write("PIO.PIO_INT_CFG2", { EINT_CFG1: Trigger[trigger] });
  bench.modify("PIO.PB_CFG0", { PB3_SELECT: 6 });
  bench.write("PIO.PIO_INT_CTL", { EINT17_EN: 1 });
  const acknowledge = () => bench.write("PIO.PIO_INT_STATUS", { EINT17_PENDING: 1 });
  const steps = [() => pins.drive("PB3", "high"), acknowledge, () => pins.drive("PB3", "low"), acknowledge];
  const lines = steps.map((step) => {
    step();
    return bench.interrupt("PIO");
  });
  expect(lines).toEqual(expected);
});

test("a pin with another function raises no interrupt", () => {
  pins.drive("PB3", "high");
  expect(bench.read("PIO.PIO_INT_STATUS")).toBe(0);
});

test("a pin that carries a PWM shows its level", () => {
  bench.modify("PIO.PB_CFG0", { PB2_SELECT: 2 });
  const levels = [0, 1].map((active) => {
    bench.modify("PWM.PWM_CTRL_REG", { PWM_CH0_ACT_STA: active });
    return pins.status("PB2").level;
  });
  expect(levels).toEqual([true, false]);
});
