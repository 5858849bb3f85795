// The registers of parts on I2C, in `gr8 reg`, and in the monitor with real GDB.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BOARDS } from "../../src/board/built-in.ts";
import { answerQuery, REGISTER_MAP } from "../../src/register-map/index.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";

const DRIVER = `
  #define TWI(offset) REG32(0x01c2ac00 + (offset))
  static void step(int control) { TWI(0xc) = control; while (!(TWI(0xc) & 8)) {} }
  static void send(int byte) { TWI(8) = byte; step(0x40); }
  static void stop(void) { TWI(0xc) = 0x50; }
  static void set(int part, int address, int value) { step(0x60); send(part << 1); send(address); send(value); stop(); }
  __attribute__((noinline)) void done(void) { __asm__ volatile(""); }
  int main(void) {
    REG32(0x01c2006c) |= 1; REG32(0x01c20824) = 0x22; TWI(0x14) = 0x28;
    set(0x34, 0x23, 0x18); set(0x34, 0x27, 0x14); set(0x34, 0x23, 0x1c);
    set(0x20, 0xf0, 0xf1); set(0x51, 0x03, 0x59);
    step(0x60); send(0x51 << 1 | 1); step(0x40); (void)TWI(8); stop();
    done();
    return 0;
  }`;

async function start(...args) {
  const board = join(temporaryFolder(), "board.json");
  const expander = (address, name) => ({ type: "pcf8574", twi: 0, address, name });
  const parts = [expander(0x20, "A"), expander(0x21, "B"), { type: "pcf8563", twi: 0, address: 0x51 }];
  writeFileSync(board, JSON.stringify({ ...BOARDS["chip-pro"], name: "mine", parts }));
  const elf = compileFirmware(DRIVER);
  const { gdb } = await debugGr8([elf, "--board", board, ...args], { elf });
  await gdb.command("break done");
  return gdb;
}

test("gr8 reg decodes a part's register, and the chip's names come first", async () => {
  expect((await runGr8(["reg", "axp209.dcdc2_voltage", "0x1c"])).stdout).toBe(
    "AXP209.DCDC2_VOLTAGE at 0x23 = 0x1c  The CPU's supply\n  [5:0]  DCDC2  28 (1.4 V)  0.7 V, and 25 mV for each step\n",
  );
  expect(answerQuery(REGISTER_MAP, "key_event_a", "0x8c")).toMatch(/PRESSED +1.*KEY +12 \(row 1, column 1\)/s);
  expect(answerQuery(REGISTER_MAP, "timer")).not.toMatch(/AXP209|PCF8563/);
  expect(() => answerQuery(REGISTER_MAP, "0x23")).toThrow("No register is at 0x00000023");
  expect(() => answerQuery(REGISTER_MAP, "axp209.dcdc2_voltag")).toThrow("did you mean AXP209.DCDC2_VOLTAGE");
});

test("a watchpoint stops when the byte reaches the register, forwards and in reverse", async () => {
  const gdb = await start();
  expect(await gdb.command("monitor watch axp209.dcdc2_voltage")).toContain(
    "writes to AXP209.DCDC2_VOLTAGE (TWI0 0x34)",
  );
  expect(await gdb.command("continue")).toMatch(/I2C wrote 0x18 to AXP209.DCDC2_VOLTAGE.*-> 24 \(1.3 V\)/s);
  expect(await gdb.command("continue")).toContain("DCDC2 24 (1.3 V) -> 28 (1.4 V)");
  expect(await gdb.command("continue")).toContain("done ()");
  expect(await gdb.command("reverse-continue")).toContain("DCDC2 24 (1.3 V) -> 28 (1.4 V)");
  expect(await gdb.command("reverse-continue")).toContain("I2C wrote 0x18");
  expect(await gdb.command("monitor reg axp209.dcdc3_voltage.dcdc3")).toContain("22 (1.25 V)");
  await gdb.command("monitor unwatch all");
  await gdb.command("monitor watch pcf8574 if P0 == 1");
  await gdb.command("monitor rwatch pcf8563");
  expect(await gdb.command("continue")).toMatch(/wrote 0xf1 to PCF8574_TWI0_20.PORT.*P0 0 -> 1/s);
  expect(await gdb.command("continue")).toContain("read 0x00 from PCF8563.HOURS");
  expect(await gdb.command("monitor watch tca8418.cfg")).toContain("This board has no TCA8418");
});

test("the monitor reads and writes a part, its writes are in history, and its trace has transactions", async () => {
  const gdb = await start("--trace-filter", "twi0");
  await gdb.command("stepi");
  expect(await gdb.command("monitor reg axp209.ldo24_voltage.ldo2 15")).toContain("15 (3.3 V)");
  expect(await gdb.command("monitor reg axp209.version 1")).toContain("AXP209.VERSION is read-only");
  await gdb.command("continue");
  await gdb.command("reverse-stepi");
  expect(await gdb.command("monitor reg axp209.ldo24_voltage")).toContain("= 0xff");
  expect(await gdb.command("monitor reg pcf8563.minutes")).toContain("BCD 59");
  expect(await gdb.command("monitor reg pcf8574")).toMatch(/TWI0_20.PORT +0xf1.*TWI0_21.PORT +0xff/s);
  expect(await gdb.command("monitor trace last 1")).toMatch(/i2c +PCF8563.HOURS +read 0x00/);
  await gdb.command("monitor trace transactions open");
  expect(await gdb.command("monitor trace last 1")).toMatch(/\| .* write +TWI0.TWI_CNTR/);
});
