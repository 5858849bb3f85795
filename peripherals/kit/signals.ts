// The wires between parts: logic lines, clocks and bus-master ports.
import type { PartContext } from "./context.ts";

/** The driving end of a wire, such as an interrupt or a DMA request. Setting the same level again is harmless. */
export type Line = (level: boolean) => void;

/** A clock as its consumer sees it. */
export interface ClockSignal {
  /** 0 while gated or stopped. */
  readonly hz: number;
  /** Runs after `hz` changed. */
  onChange(listener: () => void): void;
}

/**
 * The driving end of a clock. Its rate is saved state, so restoring a snapshot sets it without calling the listeners.
 */
export class ClockSource implements ClockSignal {
  private readonly rate: { hz: number };
  private readonly listeners: (() => void)[] = [];

  constructor(context: PartContext, name: string) {
    this.rate = context.state(name, () => ({ hz: 0 }));
  }

  get hz(): number {
    return this.rate.hz;
  }

  set hz(hz: number) {
    if (hz === this.rate.hz) return;
    this.rate.hz = hz;
    for (const listener of this.listeners) listener();
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }
}

/** A bus master's way to physical memory. Its accesses hit watchpoints and are traced under its name. */
export interface DmaPort {
  /** Fills `into` from RAM. False, with nothing moved, if any of the range is not RAM. */
  read(address: number, into: Uint8Array): boolean;
  /** Copies `from` into RAM. False, with nothing moved, if any of the range is not RAM. */
  write(address: number, from: Uint8Array): boolean;
  /** One access of 1, 2 or 4 bytes to RAM or a register; undefined if nothing is there. */
  load(address: number, size: number): number | undefined;
  store(address: number, size: number, value: number): boolean;
}
