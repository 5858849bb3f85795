// The CPU's way to the bus: events that are due come first, a device that throws is reported, and the access takes time.

import type { Reporter } from "../../peripherals/kit/index.ts";
import type { Cpu } from "../cpu/cpu.ts";
import type { SystemBus } from "../cpu/ports.ts";
import type { Bus, MmioAccess } from "./bus.ts";
import type { BusTiming } from "./bus-timing.ts";
import type { Clock } from "./clock.ts";
import type { CounterWatch } from "./counter-watch.ts";
import type { Memories } from "./memories.ts";
import type { PollSkipper } from "./poll-skipper.ts";
import type { ReadStreak } from "./read-streak.ts";
import type { RecentAccesses } from "./recent-accesses.ts";

/** What the port needs of its machine. */
interface Owner {
  readonly memories: Memories;
  executeRom(physical: number): boolean;
  fail(part: string, error: unknown): void;
}

/** The parts that every access goes through. */
interface Parts {
  readonly cpu: Pick<Cpu, "instructions" | "probe" | "ram">;
  readonly bus: Bus;
  readonly clock: Clock;
  readonly timing: BusTiming;
  readonly polls: PollSkipper;
  readonly streak: ReadStreak;
  readonly counter: CounterWatch;
  readonly recent: RecentAccesses;
}

export class CpuPort implements SystemBus {
  /** They need the CPU, which needs this port. */
  parts!: Parts;
  /** Told when the CPU finds an address in RAM, which it then remembers for the whole page. */
  beforeRam: (physical: number) => void = () => {};
  private readonly memories: Memories;

  constructor(
    private readonly machine: Owner,
    private readonly report: Reporter,
  ) {
    this.memories = machine.memories;
  }

  ramOffset(physical: number): number {
    const offset = this.memories.offsetOf(physical);
    if (offset < 0) return offset;
    this.parts.cpu.ram.willRead(offset, 1);
    this.beforeRam(physical);
    return offset;
  }

  read(physical: number, size: number): number {
    const { streak, counter } = this.parts;
    if (counter.answers(physical, size)) return counter.latest!.value;
    return streak.answers(physical, size) ? streak.value : this.readDevice(physical, size);
  }

  private readDevice(physical: number, size: number): number {
    const { bus, polls, streak, counter, timing } = this.parts;
    const access = this.begin();
    bus.resolve(access, false, physical, size);
    try {
      polls.beforeRead(access);
      bus.finishRead(access);
    } catch (error) {
      access.value = 0;
      this.disturb();
      this.blame(access, error);
    }
    timing.afterRead(access);
    streak.afterRead(access);
    counter.afterRead(access);
    return access.value;
  }

  write(physical: number, size: number, value: number): void {
    const { bus, timing } = this.parts;
    const access = this.begin();
    bus.resolve(access, true, physical, size);
    access.value = value >>> 0;
    this.disturb();
    try {
      bus.finishWrite(access);
    } catch (error) {
      this.blame(access, error);
    }
    timing.afterWrite();
  }

  now(): number {
    this.disturb();
    return this.parts.clock.now;
  }

  execute(physical: number): boolean {
    this.disturb();
    return this.machine.executeRom(physical);
  }

  notModelled(feature: string, isUsual: boolean): void {
    const { report } = this;
    if (!isUsual) report.notModelled(feature);
    // The usual features are caches and memory types, which a probe follows.
    else if (!this.parts.cpu.probe)
      report.note("info", `${feature} is not modelled, which a correct program does not notice`);
  }

  /** Call it when something happens that is no part of a polling loop. */
  disturb(): void {
    const { polls, streak, counter } = this.parts;
    streak.disturb();
    counter.disturb();
    polls.disturb();
  }

  /** Brings the devices and the observers up to date with the reads that took a short way. */
  settle(): void {
    this.parts.streak.settle();
    this.parts.counter.settle();
  }

  /** The time is worked out once and kept in the access, since V8 boxes a large number that is passed in a call. */
  private begin(): MmioAccess {
    const { cpu, clock, recent } = this.parts;
    this.settle();
    const access = recent.next();
    access.instructions = cpu.instructions;
    access.time = access.instructions + clock.skew;
    if (clock.next <= access.time) clock.runDue();
    return access;
  }

  private blame({ device }: MmioAccess, error: unknown): void {
    this.machine.fail(device?.name ?? "The bus", error);
  }
}
