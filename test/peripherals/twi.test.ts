import { beforeEach, describe, expect, test } from "vitest";
import { Status } from "../../peripherals/twi/registers.ts";
import { BOARDS } from "../../src/board/built-in.ts";
import { MICROSECOND, MILLISECOND, SECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const [PMIC, RTC, SMALL_EEPROM, LARGE_EEPROM, CUSTOM] = [0x34, 0x51, 0x54, 0x58, 0x20];
const bench = sharedBench({
  ...BOARDS["chip-pro"],
  parts: [
    { type: "pcf8563", twi: 0, address: RTC },
    { type: "eeprom", model: "24c04", twi: 0, address: SMALL_EEPROM, contents: "c0ffee" },
    { type: "eeprom", model: "24c256", twi: 0, address: LARGE_EEPROM },
  ],
});
const { i2c, keys, pins } = bench.machine;

function setUp() {
  bench.modify("CCM.APB1_GATING_REG", { TWI0_APB_GATING: 1 });
  bench.modify("PIO.PB_CFG0", { PB0_SELECT: 2, PB1_SELECT: 2 });
  bench.write("TWI0.TWI_CCR", { CLK_M: 11, CLK_N: 1 });
}
beforeEach(setUp);

function step(control = {}) {
  bench.write("TWI0.TWI_CNTR", { BUS_EN: 1, INT_EN: 1, ...control });
  bench.advanceUntil(() => bench.interrupt("TWI0"));
  return bench.read("TWI0.TWI_STAT");
}
function send(byte) {
  bench.write("TWI0.TWI_DATA", byte);
  return step();
}
const stop = () => bench.write("TWI0.TWI_CNTR", { BUS_EN: 1, M_STP: 1 });

/** Writes, then reads. Undefined if the address goes unanswered. */
function transfer(address, bytes, count = 0) {
  step({ M_STA: 1 });
  if (send(address << 1) !== Status.WRITE_ADDRESS_ACK) return stop();
  bytes.forEach(send);
  if (count > 0) {
    step({ M_STA: 1 });
    send((address << 1) | 1);
  }
  const received = Array.from({ length: count }, (_, index) => {
    step({ A_ACK: index < count - 1 });
    return bench.read("TWI0.TWI_DATA");
  });
  stop();
  return received;
}

describe("the controller", () => {
  test("reports each step of a transfer to a user's device", () => {
    const log = [];
    i2c[0].attach(CUSTOM, {
      start: (read) => log.push(read ? "read" : "write") > 0,
      write: (byte) => byte < 2,
      read: () => 42,
      stop: () => log.push("stop"),
    });
    const statuses = [step({ M_STA: 1 }), send(CUSTOM << 1), send(1), send(2)];
    statuses.push(step({ M_STA: 1 }), send((CUSTOM << 1) | 1), step({ A_ACK: 1 }), step());
    stop();
    expect([...statuses, bench.read("TWI0.TWI_STAT")]).toEqual([0x08, 0x18, 0x28, 0x30, 0x10, 0x40, 0x50, 0x58, 0xf8]);
    expect([log, bench.read("TWI0.TWI_DATA"), bench.diagnostics]).toEqual([["write", "read", "stop"], 42, []]);
  });

  test("takes nine bit times over a byte, and finds no one at a free address", () => {
    step({ M_STA: 1 });
    const start = bench.now;
    expect([send(0x10 << 1), bench.now - start]).toEqual([Status.WRITE_ADDRESS_NACK, 90 * MICROSECOND]);
  });

  test("waits while the flag is left set, and is idle after a soft reset", () => {
    step({ M_STA: 1 });
    bench.write("TWI0.TWI_CNTR", { BUS_EN: 1, INT_FLAG: 1 });
    expect(bench.machine.clock.next).toBe(Infinity);
    bench.write("TWI0.TWI_SRST", 0);
    expect([bench.read("TWI0.TWI_STAT"), bench.read("TWI0.TWI_CNTR")]).toEqual([Status.IDLE, 0]);
  });

  test("says so when its pins are not muxed to it", () => {
    bench.write("PIO.PB_CFG0", { PB0_SELECT: 2 });
    transfer(PMIC, []);
    expect(bench.diagnostics).toEqual(["pins-not-muxed TWI0: TWI0_SDA is used but reaches no pin"]);
  });
});

describe("the AXP209", () => {
  const isInterrupting = () => bench.machine.intc.status(0).isRaised;

  test("keeps its settings through a watchdog reset, but not through a debugger's", () => {
    transfer(PMIC, [0x23, 0x1c]);
    const after = (cause) => {
      bench.machine.reset(cause);
      setUp();
      return transfer(PMIC, [0x23], 1);
    };
    expect([after("watchdog"), after("debugger")]).toEqual([[0x1c], [0x16]]);
  });

  test("lights the status LED", () => {
    expect(pins.leds).toEqual([{ name: "status", pin: "AXP209.GPIO2", isOn: false }]);
    transfer(PMIC, [0x93, 1]);
    expect(pins.leds[0].isOn).toBe(true);
  });

  test("interrupts on a GPIO's edge until that is acknowledged", () => {
    transfer(PMIC, [0x92, 0x82, 0x44, 0x02]);
    pins.drive("axp209.gpio1", "high");
    expect([isInterrupting(), transfer(PMIC, [0x94], 1)]).toEqual([true, [0x20]]);
    transfer(PMIC, [0x4c, 0x02]);
    expect(isInterrupting()).toBe(false);
  });

  test.each([
    [100, 0x02],
    [2000, 0x01],
  ])("tells a press of %i ms by its length", (milliseconds, flag) => {
    keys.press("power", milliseconds);
    bench.advance(3 * SECOND);
    expect([isInterrupting(), transfer(PMIC, [0x4a], 3)]).toEqual([true, [flag, 0, 0x60]]);
  });

  test("cuts the power when the key is held for six seconds", () => {
    keys.press("power");
    expect(bench.advanceUntil(() => bench.machine.isOff, 10 * SECOND)).toBe(6 * SECOND);
  });

  test("says so when the CPU's supply is turned off", () => {
    transfer(PMIC, [0x12, 0x07]);
    expect(bench.diagnostics).toEqual([expect.stringContaining("DCDC2")]);
  });
});

describe("the real-time clock", () => {
  test.each([
    ["a leap day", [0x28, 3, 0x02, 0x24], [0x29, 4, 0x02, 0x24]],
    ["the end of February", [0x28, 6, 0x02, 0x25], [0x01, 0, 0x03, 0x25]],
    ["a century", [0x31, 4, 0x12, 0x99], [0x01, 5, 0x81, 0x00]],
  ])("counts over %s", (_, before, after) => {
    transfer(RTC, [2, 0x59, 0x59, 0x23, ...before]);
    bench.advance(62 * SECOND);
    expect(transfer(RTC, [2], 7)).toEqual([0x01, 0x01, 0, ...after]);
  });

  test("flags an alarm that passed while no one looked", () => {
    transfer(RTC, [9, 0x02]);
    bench.advance(100 * SECOND);
    expect(transfer(RTC, [1], 1)).toEqual([0]);
    bench.advance(100 * SECOND);
    expect(transfer(RTC, [1], 1)).toEqual([0x08]);
  });
});

describe("an EEPROM", () => {
  test("is silent while it writes, and wraps within a page", () => {
    transfer(LARGE_EEPROM, [0x12, 0x3f, 1, 2]);
    expect(transfer(LARGE_EEPROM, [])).toBeUndefined();
    bench.advance(5 * MILLISECOND);
    expect([transfer(LARGE_EEPROM, [0x12, 0x3f], 2), transfer(LARGE_EEPROM, [0x12, 0], 1)]).toEqual([[1, 0xff], [2]]);
  });

  test("answers at a bus address for each block, and reads on from its end to its start", () => {
    expect(transfer(SMALL_EEPROM + 1, [0xff], 4)).toEqual([0xff, 0xc0, 0xff, 0xee]);
  });
});
