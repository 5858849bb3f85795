// Random walks through history, checked against a plain machine that only ever runs forwards.
import fc from "fast-check";
import { expect, test } from "vitest";
import { compare, earliestAt } from "../../src/history/position.ts";
import { symbolsOf } from "../support/firmware.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { digest } from "../support/state-digest.ts";
import { attach, BUSY_ELF, finish, runTo, startSession } from "./support.ts";

const symbols = symbolsOf(BUSY_ELF);
const MiB = 2 ** 20;
/** Enough for three boots. */
const LENGTH = 150_000;
const KEYS = [5_000, 31_234, 70_000, 133_333];

/** Checkpoints as often as can be, so that they are thinned all the time. */
function restlessSession(options = {}) {
  const session = startSession({ image: BUSY_ELF, budget: 64 * MiB, ...options });
  session.history.interval = 0;
  return session;
}

function type({ machine }) {
  machine.uarts[1].receive(Buffer.from("k"));
}

const moves = fc.array(
  fc.oneof(
    fc.record({ kind: fc.constantFrom("back", "forwards"), times: fc.integer({ min: 1, max: 25 }) }),
    fc.record({ kind: fc.constantFrom("jump", "run"), to: fc.nat(LENGTH - 10_000) }),
    fc.record({ kind: fc.constant("search"), symbol: fc.constantFrom("ticks", "copy", "code", "round") }),
    fc.record({ kind: fc.constant("toggle") }),
  ),
  { minLength: 12, maxLength: 12 },
);

async function perform(session, client, move) {
  const target = session.debugger;
  const watchpoint = { kind: "write", address: symbols[move.symbol], length: 4 };
  for (let done = 0; done < move.times; done++) {
    await (move.kind === "back" ? client.backwards("step") : client.forwards("step"));
  }
  if (move.kind === "jump") finish(target.history.seek(earliestAt(move.to)));
  if (move.kind === "run") runTo(session, move.to);
  if (move.kind === "toggle") target.stepper.entersInterrupts = !target.stepper.entersInterrupts;
  if (move.kind === "search") {
    target.insertWatchpoint(watchpoint);
    await client.backwards("continue");
    target.removeWatchpoint(watchpoint);
  }
}

test("steps, jumps and searches in either direction meet the state of an unbroken run", {
  timeout: FUZZ_TIMEOUT,
}, async () => {
  const session = restlessSession();
  const { machine, debugger: target } = session;
  const client = attach(session);
  for (let count = 1000; count <= LENGTH; count++) {
    if (count % 1000 === 0 || KEYS.includes(count)) runTo(session, count);
    if (KEYS.includes(count)) type(session);
  }
  expect(machine.cpu.ram.view.getUint32(0x01000000, true)).toBeGreaterThan(2);

  const visits = [];
  const walk = fc.asyncProperty(moves, async (list) => {
    finish(target.history.seek(earliestAt(LENGTH / 2)));
    for (const move of list) {
      await perform(session, client, move);
      const { pc, mode } = machine.cpu.state;
      const atVector = Number(mode === 0x12 && pc % 32 === 0x18 && pc - symbols._start < 32);
      visits.push({ ...target.history.timeline.position, atVector, digest: digest(machine) });
    }
  });
  await fc.assert(walk, fuzzing(10));
  expect(client.printed).not.toContain("dropped");

  const plain = startSession({ image: BUSY_ELF });
  const { cpu, clock } = plain.machine;
  const forwardsTo = (instructions, time = 0) => {
    while (cpu.instructions < instructions) plain.machine.run({ instructions });
    while (clock.now < time) plain.machine.run({ instructions: instructions + 1, time });
  };
  let typed = 0;
  for (const visit of visits.sort((a, b) => compare(a, b) || a.atVector - b.atVector)) {
    for (; typed < visit.inputs; typed++) {
      forwardsTo(KEYS[typed]);
      type(plain);
    }
    forwardsTo(visit.instructions, visit.time);
    if (visit.atVector && plain.debugger.stepper.interruptDue) plain.debugger.stepper.runToVector();
    expect(digest(plain.machine), JSON.stringify(visit)).toBe(visit.digest);
  }
  // Every walk sets out from the same place, so a long run meets itself more and more.
  const places = new Set(visits.map(({ instructions }) => instructions));
  expect(places.size).toBeGreaterThan(Math.min(visits.length / 2, 200));
});

test("every step back is undone by a step forwards, with or without interrupts", async () => {
  const session = restlessSession();
  const { machine, debugger: target } = session;
  const client = attach(session);
  runTo(session, 30_000);
  for (const entersInterrupts of [true, false]) {
    target.stepper.entersInterrupts = entersInterrupts;
    const trail = [];
    const here = () => `${machine.cpu.instructions} ${machine.cpu.state.words.subarray(0, 16)}`;
    const modes = new Set();
    finish(target.history.seek(earliestAt(20_000)));
    while (machine.cpu.state.mode !== 0x13 || machine.cpu.state.cpsr & 0x80) await client.forwards("step");
    for (let step = 0; step < 500; step++) {
      await client.forwards("step");
      trail.push(entersInterrupts ? here() : machine.cpu.state.pc);
      modes.add(machine.cpu.state.mode);
    }
    expect(modes.has(0x12)).toBe(entersInterrupts);
    for (const expected of trail.reverse()) {
      expect(entersInterrupts ? here() : machine.cpu.state.pc).toBe(expected);
      await client.backwards("step");
    }
  }
});

test("changes made at any kind of stop, in the present or the past, happen again exactly", {
  timeout: FUZZ_TIMEOUT,
}, async () => {
  const session = restlessSession();
  const { machine, debugger: target } = session;
  const { history } = target;
  const client = attach(session);
  const stopAt = async (set, clear) => {
    await target.monitor(set);
    await client.forwards("continue");
    await target.monitor(clear);
  };
  const actions = {
    interrupt: () => stopAt("catch irq", "uncatch all"),
    store: () => stopAt(`watch ${0x42000000}+0x100000`, "unwatch all"),
    dma: () => stopAt(`watch ${symbols.copy}+4`, "unwatch all"),
    step: () => client.forwards("step"),
    back: () => client.backwards("step"),
    register: () => target.writeRegister(12, machine.cpu.instructions),
    memory: () => target.writeMemory(symbols.seed, Uint8Array.of(machine.cpu.instructions)),
    key: () => type(session),
    reset: () => target.monitor("reset"),
  };
  const lists = fc.array(fc.constantFrom(...Object.keys(actions)), { minLength: 25, maxLength: 25 });
  const property = fc.asyncProperty(lists, async (names) => {
    history.startOver();
    for (const name of names) await actions[name]();
    runTo(session, history.timeline.present.instructions + 500);
    const [end, before] = [history.timeline.position, digest(machine)];
    client.printed = "";
    finish(history.seek(earliestAt(0)));
    finish(history.quietly(history.advance(end)));
    expect([client.printed, history.timeline.position, digest(machine)]).toEqual(["", end, before]);
  });
  await fc.assert(property, fuzzing(8));
});

test("history stays within its budget by giving up its oldest part, and the rest is still right", () => {
  const session = restlessSession({ budget: 4 * MiB });
  const { machine, debugger: target } = session;
  const digests = new Map();
  for (let count = 2500; count <= LENGTH; count += 2500) {
    runTo(session, count);
    digests.set(count, digest(machine));
    expect(target.history.extent.bytes).toBeLessThanOrEqual(4 * MiB);
  }
  const start = () => target.history.extent.start.instructions;
  expect(start()).toBeGreaterThan(0);
  // Going back to the present may take another checkpoint, and so give up more, so that moment is not visited.
  const kept = [...digests].filter(([count]) => count > start() && count < LENGTH).reverse();
  expect(kept.length).toBeGreaterThan(0);
  for (const [count, expected] of kept) {
    finish(target.history.seek(earliestAt(count)));
    expect(digest(machine)).toBe(expected);
  }
});
