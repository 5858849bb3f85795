// No block may keep state where a snapshot does not look. These tests name no block, so they cover each new one.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { BOARDS } from "../../src/board/built-in.ts";
import { Gr8 } from "../../src/chip/gr8.ts";
import { DRAM } from "../../src/chip/memories.ts";
import { CPU_MASTER } from "../../src/machine/bus.ts";
import { readSnapshotFile, saveSnapshot } from "../../src/session/snapshots.ts";
import { temporaryFolder } from "../support/cli.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { digest } from "../support/state-digest.ts";
import { differences, survey } from "./object-graph.ts";
import { startSession } from "./support.ts";

/** Properties and variables that change, but that nothing the guest can see depends on. Each needs its reason. */
const NOT_STATE = {
  "Gr8.cpu": "The CPU has its own saved state and caches, which the random walks through history check",
  "Function.cpu": "The same",
  "PollSkipper.cpu": "The same",
  "ReadStreak.cpu": "The same",
  "CpuPort.parts": "The CPU again, and parts that the machine itself leads to",
  "Clock.cpu": "The same",
  "Bus.ram": "RAM is saved by pages",
  "Clock.horizon": "Each run sets it",
  "Clock.looks": "Only its change during one read matters",
  "Clock.used": "Which timers are worth scanning, which a restore works out again",
  "Object.isUsed": "The same",
  "Function.seen": "Which diagnostics have been logged",
  "Function.loaded": "A bundle that was loaded on first use, whose buffers mean nothing between jobs",
  "Function.word": "A DMA port's scratch space, within one call",
  "Transmitter.batch": "Samples on their way to the host, within one call",
  "MemoryImage.chunks": "Media are saved by blocks",
};

const ROUNDS = 6;
const ACCESSES_PER_BLOCK = 150;
const CLOCKS = "CCM";
const noise = fc.sample(fc.noBias(fc.nat(2 ** 32 - 1)), { ...fuzzing(), numRuns: 20_011 });

/** Random reads and writes for every register of every block, with the clocks running and time passing. */
function exercise(machine, from = 0) {
  const { bus, clock, cpu } = machine;
  let drawn = from;
  const random = () => noise[drawn++ % noise.length];
  const values = [random, () => random() & random(), () => random() % 64, () => DRAM.base + (random() % 4096) * 4];
  const pick = (list) => list[random() % list.length];
  const devices = bus.devices.filter(({ file }) => file);
  const ccm = devices.find(({ name }) => name === CLOCKS);
  const startClocks = () => {
    machine.leaveAsBootloader(1);
    for (const { layout, value } of ccm.file.all) {
      const gates = /GATING/.test(layout.name)
        ? layout.fields
        : layout.fields.filter(({ name }) => /GAT|RST|ENABLE/.test(name));
      bus.write(CPU_MASTER, ccm.base + layout.offset, 4, gates.reduce((word, { mask }) => word | mask, value) >>> 0);
    }
  };
  for (let round = 0; round < ROUNDS; round++) {
    for (const { base, file } of devices) {
      startClocks();
      // An array of a thousand registers gets no more attention than one control register.
      const groups = Object.values(file.regs).map((group) => [group].flat());
      for (let access = 0; access < ACCESSES_PER_BLOCK; access++) {
        const { offset, size } = pick(pick(groups)).layout;
        if (random() % 4 === 0) bus.read(CPU_MASTER, base + offset, size);
        else bus.write(CPU_MASTER, base + offset, size, (pick(values)() >>> 0) % 2 ** (size * 8));
        clock.stall(random() % 2000);
        clock.runDue();
      }
      machine.run({ instructions: cpu.instructions });
    }
  }
}

/** Where the machine differs from itself once it has been exercised and put back. */
function stateOutsideStore(machine) {
  const isPassedOver = (holder, key) => `${holder.constructor?.name}.${key}` in NOT_STATE;
  const saved = machine.save();
  machine.restore(saved);
  const before = survey(machine, isPassedOver);
  exercise(machine);
  machine.restore(saved);
  // Restoring replaces what is inside a piece of state, so a model that holds on to that is caught too.
  const { entries } = machine.wiring.chassis.store;
  const pieces = new Set([...entries.values()].map(({ live }) => live));
  return differences(before, survey(machine, isPassedOver), (object) => pieces.has(object));
}

test("nothing in the machine's object graph changes outside the store, and the check finds what does", () => {
  const machine = new Gr8({ board: BOARDS["gr8-evb"], engine: "interpreter" });
  const [register] = machine.bus.devices.find(({ name }) => name === "PWM").file.all;
  const part = machine.wiring.part("careless");
  const forgetful = { inField: 0, inArray: new Uint8Array(1), inMap: new Map() };
  const kept = part.state("kept", () => ({ inner: { count: 0 } }));
  let inClosure = 0;
  machine.on("restore", () => {
    forgetful.heldInner ??= kept.inner;
  });
  register.onWrite(() => {
    forgetful.inField = ++inClosure;
    forgetful.inArray[0] = 1;
    forgetful.inMap.set(1, 1);
    forgetful.heldInner.count++;
  });
  const found = stateOutsideStore(machine);
  const planted = /\.(inClosure|inField|inArray|inMap|count)\b/;
  const advice = "Keep these in context.state or context.words; or, if the guest cannot tell, list them in NOT_STATE";
  expect(found.filter((path) => !planted.test(path)).join("\n"), advice).toBe("");
  expect(new Set(found.map((path) => planted.exec(path)[1])).size).toBe(5);
});

test("nor does it with the other board's parts", () => {
  expect(stateOutsideStore(new Gr8({ board: BOARDS["chip-pro"], engine: "interpreter" })).join("\n")).toBe("");
});

test("with every block in some random state, a new machine goes on from a snapshot as the old one does", () => {
  const folder = temporaryFolder();
  const [card, path] = [join(folder, "card.img"), join(folder, "random.snapshot")];
  writeFileSync(card, Buffer.alloc(2 ** 22, 1));
  const media = { images: { sd: [card] }, ephemeral: true };
  const old = startSession(media);
  exercise(old.machine);
  saveSnapshot(old, path);
  const fresh = startSession({ ...media, start: { snapshot: readSnapshotFile(path) } });
  expect(fresh.machine.save()).toEqual(old.machine.save());
  for (const { machine } of [old, fresh]) exercise(machine, 1234);
  expect(digest(fresh.machine)).toBe(digest(old.machine));
});
