// The model may change, and older files still mean what they did: switches, migrations, and what files do not rest on.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, onTestFinished, test } from "vitest";
import { bit, CURRENT_REVISION, defineBlock, register, SWITCHES } from "../../peripherals/kit/index.ts";
import { ADDED_PARTS, BOARDS } from "../../src/board/built-in.ts";
import { Gr8 } from "../../src/chip/gr8.ts";
import { timerRank, UNLISTED } from "../../src/chip/timer-order.ts";
import { stateForFile, stateFromFile } from "../../src/history/files/state.ts";
import { addressOfPage } from "../../src/history/files/version-1.ts";
import { Clock } from "../../src/machine/clock.ts";
import { digest } from "../../src/machine/digest.ts";
import { readRecordingFile } from "../../src/session/recordings.ts";
import { readSnapshotFile, saveSnapshot } from "../../src/session/snapshots.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { rewritten } from "./rewritten.ts";
import { BUSY_ELF, firmwareSource, startSession } from "./support.ts";

const KEPT = fileURLToPath(new URL("version-1", import.meta.url));
const SWITCH = "twi-busy-status";
const newMachine = (board = BOARDS["gr8-evb"]) => new Gr8({ board, engine: "interpreter" });

/** Puts one machine's state into another by way of a file's form. */
function carry(from, to, runsAs = CURRENT_REVISION) {
  const notes = [];
  to.on("note", ({ message }) => notes.push(message));
  to.restore(stateFromFile({ ...stateForFile(from), runsAs }, to));
  return notes;
}

function machineOfRevision1() {
  const machine = newMachine();
  machine.revision = 1;
  return machine;
}

test("each switch came with a revision after the first, and no later than today's", () => {
  for (const { revision } of Object.values(SWITCHES))
    expect([revision > 1, revision <= CURRENT_REVISION]).toEqual([true, true]);
});

describe("the switch for TWI_STAT", () => {
  const elf = compileFirmware(firmwareSource("twi-status.c"), {
    runtime: false,
    memory: "dram",
    flags: ["-Wl,-e,_start"],
  });

  test("lets a driver poll the status, and a recording keeps the revision that made it", async () => {
    const path = join(temporaryFolder(), "twi.recording");
    const run = (...args) => runGr8(["run", ...args, "--semihosting", "--speed", "max"]);
    expect((await run(elf, "--record", path)).exitCode).toBe(42);
    expect((await run("--replay", path)).exitCode).toBe(42);
    const older = await run(
      "--replay",
      rewritten(path, "recording", ([{ state }]) => (state.revision = 1)),
    );
    expect([older.exitCode, older.stderr]).toEqual([1, expect.stringContaining("has left the recording")]);
    const newer = await run(
      "--replay",
      rewritten(path, "recording", ([{ state }]) => state.revision++),
    );
    expect([newer.exitCode, newer.stderr]).toEqual([2, expect.stringMatching(/^gr8: .*revision.*Update gr8\n$/)]);
  });

  test("is on in a snapshot from before it, and off in a replay", () => {
    const old = machineOfRevision1();
    old.leaveAsBootloader(1);
    const [CONTROL, STATUS] = [0x01c2ac0c, 0x01c2ac10];
    old.bus.write("cpu", 0x01c2006c, 4, 1);
    old.bus.write("cpu", CONTROL, 4, 0x60);
    old.clock.stall(1e6);
    old.clock.runDue();
    old.bus.write("cpu", CONTROL, 4, 0x40);
    const statuses = [1, CURRENT_REVISION].map((runsAs) => {
      const machine = newMachine();
      carry(old, machine, runsAs);
      const onTheWire = machine.bus.read("cpu", STATUS, 4);
      machine.clock.stall(1e6);
      machine.clock.runDue();
      return [onTheWire, machine.bus.read("cpu", STATUS, 4)];
    });
    expect(statuses).toEqual([
      [0x08, 0x20],
      [0xf8, 0x20],
    ]);
  });
});

test("today's machine has a place for all that each kept file holds, and needs no field that it lacks", () => {
  const names = readdirSync(KEPT, { recursive: true }).filter((name) => /\.(snapshot|recording)$/.test(name));
  expect(names.length).toBeGreaterThan(1);
  for (const name of names) {
    const { board, state } = (name.endsWith("snapshot") ? readSnapshotFile : readRecordingFile)(join(KEPT, name));
    const { machine } = startSession({ board });
    expect(stateFromFile(state, machine).warning, `${name} needs a migration`).toBeUndefined();
  }
});

describe("a corrected reset value", () => {
  const BASE = 0x01c3f000;
  function withBlock(machine, options) {
    const registers = { SUM_CTRL: register(0, "Control", { A: bit(0, "A"), B: bit(1, "B") }, options) };
    const block = defineBlock({ name: "SUM", description: "A test", size: 0x400, level: "functional", registers });
    machine.wiring.block({ name: "SUM", base: BASE, block, interrupts: [] });
    return machine;
  }

  test.each([
    ["a replay", 1, [1, 1]],
    ["a snapshot", CURRENT_REVISION, [1, 2]],
  ])("is as the file had it until a reset, and then as %s should have it", (_, runsAs, values) => {
    const machine = withBlock(newMachine(), { reset: 2, resetBefore: { [SWITCH]: 1 } });
    carry(withBlock(machineOfRevision1(), { reset: 1 }), machine, runsAs);
    const before = machine.bus.read("cpu", BASE, 4);
    machine.reset("watchdog");
    expect([before, machine.bus.read("cpu", BASE, 4)]).toEqual(values);
  });
});

describe("names of state", () => {
  function withPart(machine, initial) {
    const part = machine.wiring.part("PART");
    return { machine, part, state: part.state("job", () => ({ ...initial })) };
  }

  test("a renamed field is carried over by its part's migration, and without one it is reported", () => {
    const old = withPart(machineOfRevision1(), { length: 7 });
    const [careless, careful] = [0, 1].map(() => withPart(newMachine(), { size: 0 }));
    careful.part.migrate(({ pieces: { job } }) => (job.size ??= job.length));
    expect(carry(old.machine, careless.machine)).toEqual([expect.stringContaining("PART/job.size")]);
    expect([carry(old.machine, careful.machine), careful.state.size]).toEqual([[], 7]);
  });

  test("a part that the file lacks starts as at power-on, and the others are not reset", () => {
    const { machine, part, state } = withPart(newMachine(), { resets: 0 });
    part.onReset(() => state.resets++);
    carry(machineOfRevision1(), machine);
    expect(state.resets).toBe(1);
    carry(withPart(newMachine(), { resets: 5 }).machine, machine);
    expect(state.resets).toBe(5);
  });

  test("do not count in the digest, while a register and a byte of RAM do", () => {
    const { machine } = withPart(newMachine(), { anything: 1 });
    const digests = [digest(newMachine()), digest(machine)];
    for (const address of [0x01c20c84, 0x4000_0000]) {
      machine.bus.poke(address, Uint8Array.of(1));
      digests.push(digest(machine));
    }
    expect([digests[0] === digests[1], new Set(digests).size]).toEqual([true, 3]);
  });
});

describe("timers that are due together", () => {
  test("fire in the listed order, however they were wired", () => {
    const clock = new Clock({ instructions: 0, shorten() {} });
    const fired = [];
    for (const name of ["mine/b", "EMAC/rx/arrival", "mine/a", "TWI0/step", "CCM/settled"]) {
      clock.timer(timerRank(name), { deadline: Number.POSITIVE_INFINITY }, () => fired.push(name)).at(5);
    }
    clock.stall(5);
    clock.runDue();
    expect(fired).toEqual(["CCM/settled", "TWI0/step", "EMAC/rx/arrival", "mine/b", "mine/a"]);
  });

  test("are all listed, but for those of a board's parts", () => {
    const timers = Object.keys(newMachine().save().parts).flatMap((name) => /^([^@]*)\.timer$/.exec(name)?.[1] ?? []);
    expect(timers.length).toBeGreaterThan(90);
    expect(timers.filter((name) => timerRank(name) === UNLISTED)).toEqual([]);
  });
});

test("RAM is stored by address, and the first version's numbers lead to the same addresses for good", () => {
  const path = join(temporaryFolder(), "ram.snapshot");
  const session = startSession({ image: BUSY_ELF });
  for (const address of [0x1_0000, 0x4fff_f000]) session.machine.bus.poke(address, Uint8Array.of(1));
  saveSnapshot(session, path);
  rewritten(path, "snapshot", (frames) => {
    expect(frames.flatMap(({ addresses = [] }) => addresses)).toEqual(expect.arrayContaining([0x1_0000, 0x4fff_f000]));
  });
  const numbers = [0, 0xffff, 0x1_0000, 0x1_000c, 0x1_000d, 0x1_010d];
  expect(numbers.map(addressOfPage)).toEqual([0x4000_0000, 0x4fff_f000, 0, 0x1_0000, 0x01d0_0000, undefined]);
});

describe("a board", () => {
  const eeprom = { type: "eeprom", model: "24c02", twi: 2, address: "0x50" };

  test("whose description was reworded still takes its snapshots", async () => {
    const folder = temporaryFolder();
    const [file, path] = [join(folder, "board.json"), join(folder, "board.snapshot")];
    const board = { version: 1, name: "mine", console: 1, description: "Before" };
    saveSnapshot(startSession({ image: BUSY_ELF, board }), path);
    writeFileSync(file, JSON.stringify({ ...board, description: "After" }));
    const gr8 = await runGr8(["run", "--board", file, "--restore", path, "--speed", "max", "--until", "boot"]);
    expect(gr8.exitCode).toBe(0);
  });

  test("names its parts by place, so that one more does not rename the others", () => {
    const evb = BOARDS["gr8-evb"];
    const [old, machine] = [machineOfRevision1(), newMachine({ ...evb, parts: [eeprom, ...evb.parts] })];
    expect(carry(old, machine)).toEqual([]);
    expect(Object.keys(machine.save().parts)).toContain("pcf8563@twi1-0x51/chip");
  });

  test("that is built in and has gained a part has it after a snapshot, and not in a replay", () => {
    const before = BOARDS["chip-pro"];
    BOARDS["chip-pro"] = { ...before, parts: [eeprom] };
    ADDED_PARTS["chip-pro eeprom@twi2-0x50"] = SWITCH;
    onTestFinished(() => {
      BOARDS["chip-pro"] = before;
      delete ADDED_PARTS["chip-pro eeprom@twi2-0x50"];
    });
    expect(readSnapshotFile(join(KEPT, "busy.snapshot")).board.parts).toEqual([eeprom]);
    expect(readRecordingFile(join(KEPT, "greeter.recording")).board.parts).toEqual([]);
  });
});
