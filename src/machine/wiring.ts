// Puts a machine together: it gives each part its context, bus attachment and wires.
import {
  type BlockContext,
  type BlockSpec,
  type DmaPort,
  type Line,
  type PartContext,
  RegisterFile,
  type Reporter,
  type ResetCause,
  type StoredPart,
  type Switch,
} from "../../peripherals/kit/index.ts";
import type { Bus } from "./bus.ts";
import type { Clock } from "./clock.ts";
import type { Inputs } from "./inputs.ts";
import type { Interrupt, Placement } from "./placement.ts";
import type { StateStore } from "./state-store.ts";

/** The machine's own ends of the wires. */
export interface Chassis {
  readonly bus: Bus;
  readonly clock: Clock;
  readonly store: StateStore;
  readonly inputs: Inputs;
  readonly timerRank: (name: string) => number;
  readonly has: (name: Switch) => boolean;
  readonly reporter: (part: string) => Reporter;
  readonly fail: (part: string, error: unknown) => void;
  readonly cpuIrq: Line;
  readonly cpuFiq: Line;
  readonly cp15Disable: Line;
  readonly interruptChanged: (interrupt: Interrupt, level: boolean) => void;
  /** Nanoseconds that the CPU has slept since reset. */
  readonly idleTime: () => number;
  /** These two take effect once the current instruction has completed. */
  readonly requestReset: (cause: ResetCause) => void;
  readonly powerOff: () => void;
  /** For a part whose events take the host a long time: see `Machine.endRun`. */
  readonly endRun: () => void;
}

export class Wiring {
  readonly resetHooks: { readonly part: string; readonly hook: (cause: ResetCause) => void }[] = [];
  readonly migrations: { readonly part: string; readonly migrate: (stored: StoredPart) => void }[] = [];
  private readonly wired = new Set<Placement>();
  private interruptController: ((source: number, level: boolean) => void) | undefined;

  constructor(readonly chassis: Chassis) {}

  /** The context of a part that is not on the bus. */
  part(name: string): PartContext {
    const { store, clock, reporter, fail, has, timerRank } = this.chassis;
    return {
      name,
      report: reporter(name),
      now: () => clock.look(),
      has,
      state: (key, initial) => store.add(`${name}/${key}`, initial),
      persistentState: (key, initial) => store.add(`${name}/${key}`, initial, true),
      words: (key, length, initial) =>
        store.add(`${name}/${key}`, () => {
          const words = new Uint32Array(length);
          return initial ? words.map((_, index) => initial(index)) : words;
        }),
      timer: (key, expired) =>
        clock.timer(
          timerRank(`${name}/${key}`),
          store.add(`${name}/${key}.timer`, () => ({ deadline: Number.POSITIVE_INFINITY })),
          () => {
            try {
              expired();
            } catch (error) {
              fail(name, error);
            }
          },
        ),
      onReset: (hook) => void this.resetHooks.push({ part: name, hook }),
      migrate: (migrate) => void this.migrations.push({ part: name, migrate }),
      child: (child) => this.part(`${name}/${child}`),
    };
  }

  /** Puts a block's registers on the bus, and returns the context for its model. */
  block<B extends BlockSpec>(placement: Placement<B>): BlockContext<B> {
    const { name, base, block } = placement;
    const context = this.part(name);
    const file = new RegisterFile<B["registers"]>(context, block);
    this.wired.add(placement);
    this.chassis.bus.attach({
      name,
      base,
      size: block.size,
      file,
      read: (offset, size, peek) => file.read(offset, size, peek),
      write: (offset, size, value) => file.write(offset, size, value),
    });
    return { ...context, file, regs: file.regs };
  }

  /** The line of an interrupt. Ask once for each. */
  interrupt(interrupt: Interrupt): Line {
    const line = this.chassis.store.add(`interrupts/${interrupt.name}`, () => ({ level: false }));
    return (level) => {
      if (level === line.level) return;
      line.level = level;
      this.chassis.interruptChanged(interrupt, level);
      this.interruptController?.(interrupt.number, level);
    };
  }

  /** Where the interrupt lines end. */
  connectInterrupts(controller: (source: number, level: boolean) => void): void {
    this.interruptController = controller;
  }

  dma(master: string): DmaPort {
    return this.chassis.bus.port(master);
  }

  /** Gives the blocks that have no model their registers, which say so when written. */
  finish(placements: readonly Placement[]): void {
    for (const placement of placements) {
      if (this.wired.has(placement)) continue;
      const { file, report } = this.block(placement);
      const say = () => report.notModelled("What this block does beyond holding its registers");
      for (const register of file.all) register.onWrite(say);
    }
  }
}
