// The C.H.I.P.'s and PocketCHIP's parts on their buses. test/long/family.test.ts has them under Linux.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, test } from "vitest";
import { Ds2431 } from "../../peripherals/parts/ds2431.ts";
import { BOARDS } from "../../src/board/built-in.ts";
import { checkBoard } from "../../src/host/board-file.ts";
import { failureOf, open } from "../api/support.ts";
import { attach, BUSY_ELF, runTo, startSession } from "../history/support.ts";
import { image } from "../nand/support.ts";
import { Bench, MICROSECOND, MILLISECOND } from "../peripherals/bench.ts";
import { sharedBench } from "../peripherals/shared-bench.ts";
import { temporaryFolder } from "../support/cli.ts";
import { guests } from "../support/guests.ts";

const [PMIC, KEYBOARD, EXPANDER] = [
  [0, 0x34],
  [1, 0x34],
  [2, 0x38],
];
const [CFG, INT_STAT, COUNT, EVENT, KP_GPIO1] = [0x01, 0x02, 0x03, 0x04, 0x1d];

function transfer({ i2c }, [bus, address], bytes, count = 0) {
  const device = i2c[bus].deviceAt(address);
  device.start(false);
  for (const byte of bytes) device.write(byte);
  return Array.from({ length: count }, () => device.read());
}

/** With AI, INT_CFG, and the interrupts for keys and overflow. */
function startKeyboard(machine) {
  transfer(machine, KEYBOARD, [CFG, 0x99]);
  transfer(machine, KEYBOARD, [KP_GPIO1, 0x3f, 0xff, 0x03]);
}

describe("the pocketchip", () => {
  const bench = sharedBench(BOARDS.pocketchip);
  const { machine } = bench;
  const { keys, pins, battery } = machine;
  const read = (part, address) => transfer(machine, part, [address], 1)[0];
  beforeEach(() => startKeyboard(machine));

  test("the expander interrupts until it is read, or until the pin goes back", () => {
    const levels = [];
    const steps = [() => pins.drive("xio-p3", "low"), () => pins.drive("xio-p3"), () => pins.drive("XIO-P7", "low")];
    for (const step of steps) {
      step();
      levels.push(pins.status("PG0").level);
    }
    expect(levels).toEqual([false, true, false]);
    expect([transfer(machine, EXPANDER, [], 1), pins.status("PG0").level]).toEqual([[0x7f], true]);
    expect(transfer(machine, EXPANDER, [0xfe], 1)).toEqual([0x7e]);
  });

  test("keys may be held together, under any of their names", () => {
    keys.press("shift");
    keys.press("/", 5);
    bench.advance(6 * MILLISECOND);
    keys.release("LEFT-SHIFT");
    expect([read(KEYBOARD, COUNT), pins.status("PG1").level]).toEqual([4, false]);
    expect([1, 2, 3, 4, 5].map(() => read(KEYBOARD, EVENT))).toEqual([0x80 + 51, 0x80 + 46, 46, 51, 0]);
    transfer(machine, KEYBOARD, [INT_STAT, 0xff]);
    expect(pins.status("PG1").level).toBe(true);
  });

  test("an eleventh event is lost, and an interrupt that is cleared too soon comes back with a new edge", () => {
    for (const name of "qwertyuiopa") keys.press(name);
    expect(transfer(machine, KEYBOARD, [INT_STAT], 2)).toEqual([0x09, 10]);
    transfer(machine, KEYBOARD, [INT_STAT, 0xff]);
    expect(pins.status("PG1").level).toBe(true);
    bench.advance(50 * MICROSECOND);
    expect([pins.status("PG1").level, read(KEYBOARD, EVENT)]).toEqual([false, 0x80 + 11]);
  });

  test("a key in a row that is not scanned goes unseen", () => {
    transfer(machine, KEYBOARD, [KP_GPIO1, 0x01]);
    keys.press("q");
    expect(read(KEYBOARD, COUNT)).toBe(0);
  });

  test("a low battery warns once the cable is out", () => {
    const [LOW_POWER, GAUGE] = [0x4b, 0xb9];
    battery.setCharge(2);
    expect([read(PMIC, GAUGE), read(PMIC, LOW_POWER)]).toEqual([2, 0]);
    battery.plug(false);
    expect([read(PMIC, 0), read(PMIC, LOW_POWER)]).toEqual([0, 3]);
    expect(() => battery.setCharge(101)).toThrow("from 0 to 100, not 101");
  });

  test("the DS2431 copies only a whole row, and obeys a page's protection", () => {
    const part = new Ds2431(machine.wiring.part("spare"), Uint8Array.of(1, 2));
    const command = (bytes, count = 0) => {
      part.reset();
      for (const byte of bytes) part.take(byte);
      return Array.from({ length: count }, () => {
        const byte = part.nextByte;
        part.take(byte);
        return byte;
      });
    };
    const write = (address, bytes) => {
      command([0x0f, address, 0, ...bytes]);
      return command([0x55, ...command([0xaa], 3)], 1)[0];
    };
    const row = (first) => [first, ...Array(7).fill(0xff)];
    expect([write(0, [9, 9]), command([0xf0, 0, 0], 3)]).toEqual([0xff, [1, 2, 0xff]]);
    expect([write(0, row(7)), write(0x80, row(0x55)), write(0, row(8))]).toEqual([0xaa, 0xaa, 0xaa]);
    expect(command([0xf0, 0, 0], 1)).toEqual([7]);
  });
});

test("going back in time undoes a key, a pin of the expander and the battery, and going on redoes them", async () => {
  const session = startSession({ board: BOARDS.pocketchip, image: BUSY_ELF, budget: 2 ** 26 });
  const { machine } = session;
  const client = attach(session);
  const look = () => [machine.pins.status("XIO-P1").level, machine.battery.state.percent];
  runTo(session, 1000);
  machine.keys.press("q");
  machine.pins.drive("XIO-P1", "low");
  machine.battery.setCharge(5);
  runTo(session, 2000);
  await client.backwards("continue");
  expect(look()).toEqual([true, 80]);
  runTo(session, 2000);
  startKeyboard(machine);
  expect([...look(), ...transfer(machine, KEYBOARD, [EVENT], 1)]).toEqual([false, 5, 0x80 + 11]);
});

test("a board's keys and LEDs may be on an expander, and two expanders may share an interrupt", () => {
  const parts = [...BOARDS.chip.parts, { type: "pcf8574", twi: 2, address: 0x20, name: "B", interrupt: "PG0" }];
  const [keys, leds] = [{ user: { pin: "B-P0", activeLow: true } }, { red: { pin: "B-P1", activeLow: true } }];
  const { machine } = new Bench(checkBoard({ ...BOARDS.chip, parts, keys, leds }, "mine.json"));
  transfer(machine, [2, 0x20], [0xfd]);
  machine.keys.press("user");
  transfer(machine, EXPANDER, [], 1);
  expect([machine.pins.leds[0].isOn, machine.pins.status("PG0").level]).toEqual([true, false]);
});

test.each([
  [{ pmic: "none", leds: {} }, "battery: needs a charger"],
  [{ keys: { q: { pin: "PB3" } } }, "parts[1].rows[1][0]: another key has this name"],
  [{ parts: [{ type: "tca8418", twi: 1, address: 0x34, rows: [["Q"]] }] }, "is not a key's names, in lower case"],
  [{ panel: { width: 1, height: 1, backlight: { pwm: "PWM0" } } }, 'panel.backlight.pwm: There is no pin "PWM0"'],
])("a mistake in %j is refused by its key", (change, complaint) => {
  expect(() => new Bench(checkBoard({ ...BOARDS.pocketchip, ...change }, "mine.json"))).toThrow(complaint);
});

test("Debian's U-Boot finds 512 MiB, and knows the PocketCHIP by its DS2431", async () => {
  const machine = await open({ board: "pocketchip", image: guests.chipUBoot().image });
  machine.type("\n");
  expect(await machine.runUntilText("=> ")).toMatch(/DRAM: +512 MiB/);
  expect((await machine.runCommand("extension scan")).output).toContain(
    "PocketCHIP (0x1) from Next Thing Co. (0x9d011a)",
  );
});

test("a raw dump of an MLC chip makes the same image again, with an SPL that the ROM can read", async () => {
  const folder = temporaryFolder();
  const [first, dump, second] = ["first.img", "dump.raw", "second.img"].map((name) => join(folder, name));
  await image("create", "nand", first, guests.chipProUBoot().spl, "--size", "4G");
  await image("export", "nand", first, dump, "--size", "8M");
  await image("import", "nand", second, dump);
  expect(await image("info", "nand", second)).toMatch(/TC58TEG5DCLTA00, 4 GiB.*\nSPL at 0x0/);
  expect(readFileSync(second).equals(readFileSync(first))).toBe(true);
});

test("an image of 8 GiB picks its chip, and stays small in snapshots and recordings", async () => {
  const folder = temporaryFolder();
  const [nand, record, snapshot] = ["nand.img", "run.rec", "run.snap"].map((name) => join(folder, name));
  await image("create", "nand", nand, "--size", "8G");
  await image("inject", "nand", nand, "bad", "0x1ffc00000");
  const first = await open({ image: BUSY_ELF, nand, record, ephemeral: true });
  await first.runFor(1);
  expect(await first.monitor("nand bad 5G")).toContain("The block that holds 0x140000000 is now bad");
  await first.runFor(1);
  await first.saveSnapshot(snapshot);
  await first.close();
  for (const file of [nand, record, snapshot]) expect(statSync(file).blocks * 512, file).toBeLessThan(2 ** 20);
  const restored = await open({ restore: snapshot, nand, ephemeral: true });
  expect(await restored.monitor("nand")).toMatch(/Hynix H27UCG8T2ETR, 8 GiB[\s\S]*bad: 0x140000000, 0x1ffc00000/);
  expect((await failureOf(() => restored.monitor("nand bad 8G"))).message).toContain('to 0x1ffffffff, not "8G"');
  await restored.close();
  expect(await (await open({ replay: record })).runUntilExit()).toBe(0);
});
