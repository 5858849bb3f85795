// Each rule of docs/checks-of-devices.md, broken and kept by the C programs in this folder. cases.h says how to add one.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BOARDS } from "../../../src/board/built-in.ts";
import { MemoryImage } from "../../../src/board/media/memory-image.ts";
import { planBoot } from "../../../src/boot/plan.ts";
import { BootRom } from "../../../src/boot/rom.ts";
import { Checks } from "../../../src/checks/checks.ts";
import { Gr8 } from "../../../src/chip/gr8.ts";
import { stateForFile, stateFromFile } from "../../../src/history/files/state.ts";
import { readInputFile } from "../../../src/host/input-file.ts";
import { compileFirmware, symbolsOf } from "../../support/firmware.ts";

const CHOSEN = 0x10000;
const PASSED = 1;
const textOf = (name) => readFileSync(new URL(name, import.meta.url), "utf8");

function blankCard({ path }) {
  return Object.assign(new MemoryImage(path), { size: 2 ** 20 });
}

/** A machine with the program, and with whatever `fit` plugs in. */
function rig(name, fit = () => {}) {
  const source = textOf(name);
  const elf = compileFirmware(source, { memory: "dram", files: { "cases.h": textOf("cases.h") } });
  const symbols = symbolsOf(elf);
  const machine = new Gr8({ board: BOARDS["chip-pro"], engine: "interpreter" });
  const reports = new Set();
  new Checks(machine);
  new BootRom(machine).plan = planBoot({ image: readInputFile(elf) }, machine.memories);
  machine.on("diagnostic", ({ kind, part, problem }) => reports.add(`${kind} ${part}: ${problem}`));
  machine.media.open = blankCard;
  fit(machine);
  const outcome = Buffer.alloc(4);
  return {
    machine,
    cases: [...source.matchAll(/^(?:RIGHT|WRONG)\((\w+)(?:, "(.*?)")?\)/gm)].map(([, name, report]) => ({
      name,
      report,
    })),
    begin(name, revision = undefined) {
      if (revision) machine.revision = revision;
      machine.reset("power-on");
      machine.bus.poke(CHOSEN, new Uint8Array(Uint32Array.of(symbols[name]).buffer));
      reports.clear();
    },
    /** Returns the outcome, which is 0 until the case has ended, and the reports. */
    run(instructions = 5e6) {
      const limit = machine.cpu.instructions + instructions;
      do {
        machine.run({ instructions: Math.min(limit, machine.cpu.instructions + 1000) });
        machine.bus.peek(symbols.outcome, outcome);
      } while (outcome[0] === 0 && machine.cpu.instructions < limit);
      return [outcome[0], [...reports]];
    },
  };
}

function fitCards({ media }) {
  media.insert("MMC0", { kind: "sd", path: "sd" });
  media.insert("MMC2", { kind: "emmc", path: "emmc" });
}

function fitUsb({ usb }) {
  usb.sockets[0].plug("keyboard");
  usb.sockets[1].plugStorage("disk");
}

describe.each([["mmc.c", fitCards], ["nand.c"], ["usb.c", fitUsb], ["others.c"]])("%s", (name, fit = undefined) => {
  const { cases, begin, run } = rig(name, fit);
  test.each(cases)("$name", ({ name, report }) => {
    begin(name);
    expect(run()).toEqual([PASSED, report ? [expect.stringContaining(report)] : []]);
  });
});

describe("cards in older files", () => {
  const { machine, begin, run } = rig("mmc.c", fitCards);

  test("a snapshot without the rules' state gives no report, wherever it was saved", () => {
    for (let instructions = 1000; instructions < 6000; instructions += 450) {
      begin("wait_on_dat0");
      run(instructions);
      const saved = stateForFile(machine);
      delete saved.parts["MMC0/card-rules"];
      machine.restore(stateFromFile({ ...saved, runsAs: saved.revision }, machine));
      expect(run()).toEqual([PASSED, []]);
    }
  });

  test("in the first revision an SD card obeys CMD23, is ready at once, and is never busy after a write", () => {
    const outcomes = ["cmd23_on_sd", "acmd41_once", "status_asked_once"].map((name) => {
      begin(name, 1);
      const [outcome, reports] = run();
      return [outcome === PASSED, reports.length];
    });
    expect(outcomes).toEqual([
      [false, 1],
      [true, 0],
      [true, 0],
    ]);
  });
});
