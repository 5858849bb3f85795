// The CPU's way to the bus: events that are due come first, a device that throws is reported, and the access takes time.
import type { Reporter } from "../../peripherals/kit/index.ts";
import type { SystemBus } from "../cpu/ports.ts";
import { CPU_MASTER } from "./bus.ts";
import type { BusTiming } from "./bus-timing.ts";
import type { Machine } from "./machine.ts";
import { DRAM, ramAt, ramOffset } from "./memory-map/index.ts";

export class CpuPort implements SystemBus {
  /** It needs the clock, which needs the CPU, which needs this port. */
  timing!: BusTiming;

  constructor(
    private readonly machine: Machine,
    private readonly dram: Reporter,
  ) {}

  ramOffset(physical: number): number {
    if (physical >= DRAM.base && !this.machine.soc.system.dram.isUp && ramAt(physical)) {
      const remedy = "Start PLL5 and initialise the DRAM controller first, or let an SPL run before this code";
      this.dram.misuse("dram-not-ready", "Used before its controller is up", remedy);
    }
    return ramOffset(physical);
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
    const report = this.machine.wiring.chassis.reporter("CPU");
    if (isUsual) report.note("info", `${feature} is not modelled, which a correct program does not notice`);
    else report.notModelled(feature);
  }

  private blame(physical: number, error: unknown): void {
    this.machine.fail(this.machine.bus.deviceAt(physical)?.name ?? "The bus", error);
  }
}
