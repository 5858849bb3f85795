// The loop's pacing and back-pressure, on a fake wall clock.
import { Writable } from "node:stream";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { RunLoop } from "../../src/host/run-loop.ts";
import { SerialLine } from "../../src/host/serial/line.ts";

const MS = 1e6;
let hostBusyMs = 0;

beforeEach(() => {
  hostBusyMs = 0;
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setImmediate", "clearImmediate", "Date"], now: 0 });
  vi.spyOn(performance, "now").mockImplementation(() => Date.now() + hostBusyMs);
});

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

/** Runs an instruction a nanosecond, or sleeps until `clock.next`. Each run costs the host `costMs`. */
function fakeMachine({ waiting = false, next = Number.POSITIVE_INFINITY, costMs = 0.01 } = {}) {
  const machine = { cpu: { instructions: 0, waiting }, clock: { now: 0, next }, runs: 0, costMs, ran() {} };
  machine.run = ({ effort, instructions = machine.cpu.instructions + effort, time = Number.POSITIVE_INFINITY }) => {
    const { cpu, clock } = machine;
    machine.runs++;
    hostBusyMs += machine.costMs;
    if (cpu.waiting && Math.min(time, clock.next) === Number.POSITIVE_INFINITY) return "idle";
    const span = Math.min(time - clock.now, cpu.waiting ? clock.next - clock.now : instructions - cpu.instructions);
    clock.now += span;
    if (!cpu.waiting) cpu.instructions += span;
    machine.ran();
    return "limit";
  };
  return machine;
}

function started(machine, speed) {
  const loop = new RunLoop(machine, speed);
  loop.start();
  return loop;
}

function turns(count) {
  for (let turn = 0; turn < count; turn++) vi.advanceTimersToNextTimer();
}

test("at real speed a fast guest keeps up with the wall clock and never passes it", () => {
  const machine = fakeMachine();
  machine.ran = () => expect(machine.clock.now).toBeLessThanOrEqual(performance.now() * MS);
  started(machine, "real");
  vi.advanceTimersByTime(200);
  expect(machine.clock.now).toBeGreaterThan((performance.now() - 5) * MS);
});

test("a guest that has had no input for a while is woken less often, and input wakes it at once", () => {
  const machine = fakeMachine({ costMs: 0 });
  const loop = started(machine, "real");
  let [slices, typed] = [0, false];
  const feed = () => {
    const took = typed;
    typed = false;
    return took;
  };
  loop.serve({ feed, flush: () => slices++ });
  const slicesIn = (milliseconds) => {
    slices = 0;
    vi.advanceTimersByTime(milliseconds);
    return slices;
  };
  const awake = slicesIn(200);
  slicesIn(200);
  expect(slicesIn(200)).toBeLessThan(awake / 4);
  expect(machine.clock.now).toBeGreaterThan((performance.now() - 55) * MS);
  typed = true;
  loop.wake();
  slicesIn(0);
  expect(typed).toBe(false);
  expect(slicesIn(200)).toBeGreaterThan(awake * 0.9);
});

test("a guest that needs much of the host is not left to sleep until it falls behind", () => {
  const machine = fakeMachine({ costMs: 0.04 });
  started(machine, "real");
  while (performance.now() < 2000) turns(1);
  expect(machine.clock.now).toBeGreaterThan((performance.now() - 10) * MS);
});

test("at full speed, a guest in a poll that only input can end is paced until it leaves it", () => {
  const machine = Object.assign(fakeMachine(), { awaitsInput: true });
  started(machine, "max");
  vi.advanceTimersByTime(100);
  expect(machine.clock.now).toBeLessThanOrEqual(performance.now() * MS);
  machine.awaitsInput = false;
  turns(10);
  expect(machine.clock.now).toBeGreaterThan(performance.now() * MS);
});

test("a guest that fell behind does not race to catch up", () => {
  const machine = fakeMachine({ costMs: 1 });
  started(machine, "real");
  while (performance.now() < 1000) turns(1);
  const lag = () => performance.now() - machine.clock.now / MS;
  const before = lag();
  machine.costMs = 0;
  turns(100);
  expect(before).toBeGreaterThan(800);
  expect(before - lag()).toBeLessThan(25);
});

test("an idle guest is not run until its next event", () => {
  const machine = fakeMachine({ waiting: true, next: 500 * MS });
  started(machine, "real");
  vi.advanceTimersByTime(490);
  expect(machine.runs).toBe(1);
  machine.ran = () => Object.assign(machine.clock, { next: Number.POSITIVE_INFINITY });
  vi.advanceTimersByTime(15);
  expect(machine.clock.now).toBeGreaterThanOrEqual(500 * MS);
});

test("at full speed an event is reached at once, and with none to come the loop sleeps", () => {
  const machine = fakeMachine({ waiting: true, next: 3_600_000 * MS });
  machine.ran = () => Object.assign(machine.clock, { next: Number.POSITIVE_INFINITY });
  started(machine, "max");
  vi.advanceTimersByTime(1000);
  expect([machine.clock.now, machine.runs]).toEqual([3_600_000 * MS, 2]);
});

test("a slice gives way after a few milliseconds", () => {
  const machine = fakeMachine({ costMs: 1 });
  const loop = started(machine, "max");
  loop.serve({ feed: () => false, flush: () => loop.pause() });
  turns(5);
  expect(machine.runs).toBe(4);
});

function chattering(machine, loop) {
  const line = new SerialLine("UART1", { room: 0, onTransmit() {} }, loop);
  machine.ran = () => line.emit(65);
  return line;
}

test("a full output holds the guest until it drains", () => {
  const machine = fakeMachine({ costMs: 1 });
  const loop = started(machine, "max");
  const acknowledgements = [];
  const stream = new Writable({ highWaterMark: 1, write: (_, __, done) => acknowledgements.push(done) });
  chattering(machine, loop).writeTo(stream);
  turns(50);
  expect([machine.runs, loop.running]).toEqual([4, true]);
  acknowledgements.shift()();
  turns(50);
  expect(machine.runs).toBe(8);
});

test("output is muted while the subject replays", () => {
  const machine = Object.assign(fakeMachine({ costMs: 1 }), { replaying: true });
  const loop = started(machine, "real");
  const line = chattering(machine, loop);
  line.output = vi.fn();
  loop.serve({ feed: () => false, flush: () => loop.pause() });
  turns(1);
  expect(machine.cpu.instructions).toBeGreaterThan(0);
  expect(line.output).not.toHaveBeenCalled();
});
