// The cycle counter and the four event counters. They hold their values as of the last write to any of these registers,
// and the rest is worked out when they are read. Cycles, instructions and software increments are the events counted.

import { LeftOut, reportUse } from "../left-out.ts";
import type { RoutineContext } from "../routine.ts";
import { type SystemRegister, stored } from "./register.ts";
import { SystemSlot } from "./slots.ts";

const Pmcr = { ENABLE: 1, RESET_EVENTS: 2, RESET_CYCLES: 4, DIVIDE: 8, STORED: 0x39, IDENTITY: 0x41002000 } as const;
const Event = { SOFTWARE: 0x00, INSTRUCTIONS: 0x08, CYCLES: 0xff } as const;
const COUNTED: readonly number[] = Object.values(Event);
const EVENT_COUNTERS = 4;
/** The cycle counter's bit in the enable and overflow registers. */
const CYCLE_COUNTER = 31;
const COUNTERS = [0, 1, 2, 3, CYCLE_COUNTER];
const COUNTER_BITS = 0x8000000f;
const WRAP = 2 ** 32;

const valueSlot = (counter: number) =>
  counter === CYCLE_COUNTER ? SystemSlot.PMCCNTR : SystemSlot.PMEVCNTR0 + counter * 4;
const typeSlot = (counter: number) => SystemSlot.PMEVTYPER0 + counter * 4;

function isCounting({ state }: RoutineContext, counter: number): boolean {
  return (state.get(SystemSlot.PMCR) & (state.get(SystemSlot.PMCNTEN) >>> counter) & Pmcr.ENABLE) !== 0;
}

/** The counter's value now, before it is wrapped to 32 bits. */
function count(cpu: RoutineContext, counter: number): number {
  const { state } = cpu;
  const value = state.get(valueSlot(counter));
  if (!isCounting(cpu, counter)) return value;
  const event = counter === CYCLE_COUNTER ? Event.CYCLES : state.get(typeSlot(counter));
  const then = (low: number) => state.get(low) + state.get(low + 4) * WRAP;
  if (event === Event.INSTRUCTIONS) return value + cpu.instructions - then(SystemSlot.PM_INSTRUCTIONS_LOW);
  if (event !== Event.CYCLES) return value;
  const divisor = counter === CYCLE_COUNTER && state.get(SystemSlot.PMCR) & Pmcr.DIVIDE ? 64 : 1;
  return value + Math.floor(cpu.bus.now() / divisor) - Math.floor(then(SystemSlot.PM_CYCLES_LOW) / divisor);
}

function overflows(cpu: RoutineContext): number {
  const fresh = COUNTERS.reduce((all, counter) => (count(cpu, counter) >= WRAP ? all | (1 << counter) : all), 0);
  return (cpu.state.get(SystemSlot.PMOVSR) | fresh) >>> 0;
}

function settle(cpu: RoutineContext): void {
  const { state } = cpu;
  state.set(SystemSlot.PMOVSR, overflows(cpu));
  for (const counter of COUNTERS) state.set(valueSlot(counter), count(cpu, counter));
  const mark = (low: number, value: number) => state.words.set([value, value / WRAP], low >> 2);
  mark(SystemSlot.PM_CYCLES_LOW, cpu.bus.now());
  mark(SystemSlot.PM_INSTRUCTIONS_LOW, cpu.instructions);
}

type Write = (cpu: RoutineContext, value: number) => void;

function monitor(address: string, name: string, read: (cpu: RoutineContext) => number, write: Write): SystemRegister {
  const written: Write = (cpu, value) => {
    settle(cpu);
    write(cpu, value);
  };
  return { address: `15 0 9 ${address}`, name, read, written, user: name.startsWith("PMINT") ? undefined : "monitor" };
}

const reads = (slot: number) => (cpu: RoutineContext) => cpu.state.get(slot);
const sets =
  (slot: number): Write =>
  ({ state }, bits) =>
    state.set(slot, state.get(slot) | (bits & COUNTER_BITS));
const clears =
  (slot: number): Write =>
  ({ state }, bits) =>
    state.set(slot, state.get(slot) & ~bits);

function control({ state }: RoutineContext, value: number): void {
  state.set(SystemSlot.PMCR, value & Pmcr.STORED);
  for (const counter of COUNTERS) {
    if (value & (counter === CYCLE_COUNTER ? Pmcr.RESET_CYCLES : Pmcr.RESET_EVENTS)) state.set(valueSlot(counter), 0);
  }
}

function softwareIncrement(cpu: RoutineContext, bits: number): void {
  const { state } = cpu;
  for (let counter = 0; counter < EVENT_COUNTERS; counter++) {
    if (!(bits & (1 << counter)) || !isCounting(cpu, counter) || state.get(typeSlot(counter)) !== Event.SOFTWARE)
      continue;
    state.set(valueSlot(counter), state.get(valueSlot(counter)) + 1);
    if (state.get(valueSlot(counter)) === 0) sets(SystemSlot.PMOVSR)(cpu, 1 << counter);
  }
}

/** A register of the event counter that PMSELR selects. */
function selected(address: string, name: string, slotOf: (counter: number) => number, mask: number): SystemRegister {
  const read = (cpu: RoutineContext) => {
    const counter = cpu.state.get(SystemSlot.PMSELR);
    if (counter >= EVENT_COUNTERS) return 0;
    return slotOf === valueSlot ? count(cpu, counter) >>> 0 : cpu.state.get(slotOf(counter));
  };
  return monitor(address, name, read, (cpu, value) => {
    const counter = cpu.state.get(SystemSlot.PMSELR);
    if (counter >= EVENT_COUNTERS) return;
    cpu.state.set(slotOf(counter), value & mask);
    if (slotOf === typeSlot && !COUNTED.includes(value & mask)) reportUse(cpu, LeftOut.performanceEvent);
  });
}

// biome-ignore format: one line for each register
export const PERFORMANCE_MONITOR: readonly SystemRegister[] = [
  monitor("12 0", "PMCR", (cpu) => Pmcr.IDENTITY | cpu.state.get(SystemSlot.PMCR), control),
  monitor("12 1", "PMCNTENSET", reads(SystemSlot.PMCNTEN), sets(SystemSlot.PMCNTEN)),
  monitor("12 2", "PMCNTENCLR", reads(SystemSlot.PMCNTEN), clears(SystemSlot.PMCNTEN)),
  monitor("12 3", "PMOVSR", overflows, clears(SystemSlot.PMOVSR)),
  monitor("12 4", "PMSWINC", () => 0, softwareIncrement),
  stored("15 0 9 12 5", "PMSELR", 0x1f, { user: "monitor" }),
  monitor("13 0", "PMCCNTR", (cpu) => count(cpu, CYCLE_COUNTER) >>> 0, (cpu, value) => cpu.state.set(SystemSlot.PMCCNTR, value)),
  selected("13 1", "PMXEVTYPER", typeSlot, 0xff),
  selected("13 2", "PMXEVCNTR", valueSlot, -1),
  stored("15 0 9 14 0", "PMUSERENR", 0x1, { user: "read" }),
  { ...monitor("14 1", "PMINTENSET", reads(SystemSlot.PMINTEN), sets(SystemSlot.PMINTEN)), lacks: [[LeftOut.overflowInterrupt, COUNTER_BITS]] },
  monitor("14 2", "PMINTENCLR", reads(SystemSlot.PMINTEN), clears(SystemSlot.PMINTEN)),
];
