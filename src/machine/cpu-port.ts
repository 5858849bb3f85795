// The CPU's way to the bus: events that are due come first, a device that throws is reported, and the access takes time.

import type { Reporter } from "../../peripherals/kit/index.ts";
import type { Cpu } from "../cpu/cpu.ts";
import type { SystemBus } from "../cpu/ports.ts";
import { type Bus, CPU_MASTER } from "./bus.ts";
import type { BusTiming } from "./bus-timing.ts";
import type { Clock } from "./clock.ts";
import type { Memories } from "./memories.ts";

/** What the port needs of its machine, whose bus and clock are made after it. */
interface Owner {
  readonly memories: Memories;
  readonly cpu: Pick<Cpu, "probe" | "ram">;
  readonly bus: Bus;
  readonly clock: Clock;
  executeRom(physical: number): boolean;
  fail(part: string, error: unknown): void;
}

export class CpuPort implements SystemBus {
  /** It needs the clock, which needs the CPU, which needs this port. */
  timing!: BusTiming;
  /** Told when the CPU finds an address in RAM, which it then remembers for the whole page. */
  beforeRam: (physical: number) => void = () => {};

  constructor(
    private readonly machine: Owner,
    private readonly report: Reporter,
  ) {}

  ramOffset(physical: number): number {
    const offset = this.machine.memories.offsetOf(physical);
    if (offset < 0) return offset;
    this.machine.cpu.ram.willRead(offset, 1);
    this.beforeRam(physical);
    return offset;
  }

  read(physical: number, size: number): number {
    const { bus, clock } = this.machine;
    clock.runDue();
    let value = 0;
    try {
      value = bus.read(CPU_MASTER, physical, size);
    } catch (error) {
      this.blame(physical, error);
    }
    this.timing.afterRead(physical);
    return value;
  }

  write(physical: number, size: number, value: number): void {
    const { bus, clock } = this.machine;
    clock.runDue();
    try {
      bus.write(CPU_MASTER, physical, size, value);
    } catch (error) {
      this.blame(physical, error);
    }
    this.timing.afterWrite();
  }

  now(): number {
    return this.machine.clock.now;
  }

  execute(physical: number): boolean {
    return this.machine.executeRom(physical);
  }

  notModelled(feature: string, isUsual: boolean): void {
    const { report } = this;
    if (!isUsual) report.notModelled(feature);
    // The usual features are caches and memory types, which a probe follows.
    else if (!this.machine.cpu.probe)
      report.note("info", `${feature} is not modelled, which a correct program does not notice`);
  }

  private blame(physical: number, error: unknown): void {
    this.machine.fail(this.machine.bus.deviceAt(physical)?.name ?? "The bus", error);
  }
}
