// Debian's drivers against the pins, buses and sensors, with each stimulus sent from real GDB. One boot serves all.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { BOARDS } from "../../src/board/built-in.ts";
import { startGr8, temporaryFolder } from "../support/cli.ts";
import { attachGdb } from "../support/gdb.ts";
import { linuxArguments, waitForShell } from "../support/linux.ts";

const evaluationBoard = BOARDS["gr8-evb"];
const BOARD = {
  ...evaluationBoard,
  leds: BOARDS["chip-pro"].leds,
  keys: { ...evaluationBoard.keys, user: { pin: "PB3", activeLow: true } },
  parts: [...evaluationBoard.parts, { type: "eeprom", model: "24c32", twi: 2, address: "0x50", contents: "475238" }],
};

// The touch driver will not bind without a thermal zone, which the GR8's trees lack.
const DTS = `
  / {
    thermal-zones {
      chip {
        polling-delay = <0>; polling-delay-passive = <0>; thermal-sensors = <&rtp>;
        trips { hot { temperature = <100000>; hysteresis = <0>; type = "hot"; }; };
      };
    };
    keys { compatible = "gpio-keys"; user { linux,code = <148>; gpios = <&pio 1 3 1>; }; };
    leds { compatible = "gpio-leds"; status { label = "status"; gpios = <&axp_gpio 2 0>; }; };
  };
  &i2c2 { eeprom@50 { compatible = "atmel,24c32"; reg = <0x50>; pagesize = <32>; }; };
  &uart2 { pinctrl-names = "default"; pinctrl-0 = <&uart2_pd_pins>, <&uart2_cts_rts_pd_pins>; status = "okay"; };
`;

const MODULES = `evdev i2c-mv64xxx axp20x-regulator pinctrl-axp209 axp20x-pek axp20x_adc axp20x_usb_power leds-gpio at24
  sun4i-lradc-keys sun4i-ts sunxi-cir ir-nec-decoder ir-rc5-decoder`.split(/\s+/);

const [SYNC, KEY, ABSOLUTE, MISCELLANEOUS] = [0, 1, 3, 4];

let gr8;
let gdb;

beforeAll(async () => {
  const file = join(temporaryFolder(), "board.json");
  writeFileSync(file, JSON.stringify(BOARD));
  // Real time, or the idle guest would race through days between a test's steps.
  const args = linuxArguments({ board: "gr8-evb", dts: DTS, load: MODULES, args: ["--gdb", "0", "--speed", "real"] });
  gr8 = startGr8(["run", ...args.with(args.indexOf("--board") + 1, file)]);
  await waitForShell(gr8);
  gdb = await attachGdb(gr8);
  await gdb.resume();
});

async function monitor(command) {
  await gdb.interrupt();
  const output = await gdb.command(`monitor ${command}`);
  await gdb.resume();
  return output;
}

/** The first `count` events, as type, code and value, that a monitor command causes on a named input device. */
async function eventsOf(device, command, count) {
  await gr8.command(`exec 3</dev/input/$(grep -l '${device}' /sys/class/input/event*/device/name | cut -d/ -f5)`);
  await monitor(command);
  const dump = await gr8.command(`dd bs=16 count=${count} status=none <&3 | od -An -v -w16 -tu2; exec 3<&-`);
  const events = dump.split("\n").map((line) => line.trim().split(/\s+/).slice(4, 7).map(Number));
  return events.filter(([type]) => type !== SYNC);
}

test.each([
  ["a key on a pin", "keys", "key user", 148],
  ["a key on the resistor ladder", "lradc", "key volume-down", 114],
  ["another key on the ladder", "lradc", "key enter", 28],
  ["the power key", "axp20x-pek", "key power 300", 116],
])("%s goes down and up", async (_, device, command, code) => {
  expect(await eventsOf(device, command, 4)).toEqual([
    [KEY, code, 1],
    [KEY, code, 0],
  ]);
});

test("a pin that is driven raises an interrupt", async () => {
  expect(await eventsOf("keys", "pin PB3 low", 1)).toEqual([[KEY, 148, 1]]);
  expect(await monitor("pin PB3 release")).toMatch(/PB3 +EINT17 +high +none +pull-up/);
});

test("a touch has its coordinates, and ends", async () => {
  const touch = 330;
  expect(await eventsOf("rtp", "touch 1234 567", 6)).toEqual([
    [ABSOLUTE, 0, 1234],
    [ABSOLUTE, 1, 567],
    [KEY, touch, 1],
    [KEY, touch, 0],
  ]);
});

test.each([
  ["nec", "0x04 0x08", 0x0408],
  ["rc-5", "5 0x4c", 0x054c],
])("an %s code is decoded", async (protocol, numbers, scanCode) => {
  await gr8.command(`echo ${protocol} >/sys/class/rc/rc0/protocols`);
  const command = `ir ${protocol.replace("-", "")} ${numbers}`;
  expect(await eventsOf("sunxi-ir", command, 1)).toEqual([[MISCELLANEOUS, 4, scanCode]]);
});

test("the chip's temperature is read", async () => {
  await monitor("temperature 55");
  const sensor = "/sys/devices/platform/soc/*.rtp/hwmon/*/temp1_input";
  expect(await gr8.command(`until grep 55000 ${sensor} 2>/dev/null; do sleep 0.2; done`)).toBe("55000");
});

test("modem lines and a break reach the serial driver", async () => {
  await gr8.command("exec 4</dev/ttyS1; stty -echo <&4");
  expect(await monitor("modem 2 dcd=on cts=off")).toBe("cts=off dsr=off dcd=on ri=off");
  await monitor("send-break 2");
  const status = await gr8.command("until grep brk /proc/tty/driver/serial; do sleep 0.1; done; exec 4<&-");
  expect(status).toMatch(/^1: .*01C28800 .* brk:1 RTS\|DTR\|CD$/);
});

test("the real-time clock starts in 2024, and can be set", async () => {
  expect(await gr8.command("cat /sys/class/rtc/rtc0/date")).toBe("2024-01-01");
  const set = "date -s '2031-07-04 12:00:00' >/dev/null; hwclock -w";
  expect(await gr8.command(`${set}; cat /sys/class/rtc/rtc0/date`)).toBe("2031-07-04");
});

test("the EEPROM has the board's contents, and keeps a write of several pages", async () => {
  const eeprom = "/sys/bus/i2c/devices/2-0050/eeprom";
  const text = "abcdefghij".repeat(8);
  await gr8.command(`printf ${text} | dd of=${eeprom} bs=80 seek=3 oflag=seek_bytes conv=notrunc`);
  expect(await gr8.command(`head -c 83 ${eeprom}; echo`)).toBe(`GR8${text}`);
});

test("the AXP209's regulators, converters and LED work", async () => {
  const regulator = (name) => `$(dirname $(grep -lx ${name} /sys/class/regulator/*/name))/microvolts`;
  const usb = "/sys/class/power_supply/axp20x-usb";
  const readings = await gr8.command(
    `cat ${regulator("vdd-sys")} ${regulator("avcc")} ${usb}/online ${usb}/voltage_now`,
  );
  expect(readings.split("\n").map(Number)).toEqual([1_250_000, 3_000_000, 1, expect.closeTo(5e6, -4)]);
  await gr8.command("echo 1 >/sys/class/leds/status/brightness; sleep 0.1");
  expect(await monitor("pins axp209.gpio2")).toContain("LED status is on");
});

test("no driver complained or was complained of, and poweroff ends the process", async () => {
  expect(await gr8.command("dmesg | grep -iE 'WARNING|timed out|nobody cared|Ctlr Error|bus locked'")).toBe("");
  // This is the driver's own doing, and docs/diagnostics.md explains it.
  const log = gr8.stderr.replace(/.*sunxi_ir_set_timeout.*/g, "");
  expect(log).not.toMatch(/\b(UART\d|TWI\d|PIO|LRADC|TP|CIR|AXP209)\b/);
  gr8.send("poweroff -f\n");
  expect(await gr8.waitForExit()).toBe(0);
});
