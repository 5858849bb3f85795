// Everything that can stop the machine. How the machine is driven, forwards or backwards, is not its concern.

import type { Gr8 } from "../../chip/gr8.ts";
import type { History } from "../../history/history.ts";
import type { Places } from "../places.ts";
import { Accesses } from "./accesses.ts";
import { Breakpoints } from "./breakpoints.ts";
import { BusWatchpoints } from "./bus-watchpoints.ts";
import { Catches } from "./catches.ts";
import { Hits } from "./hits.ts";
import { machineEvents } from "./machine-events.ts";
import { Watchpoints } from "./watchpoints.ts";

type MachineView = Pick<Gr8, "bus" | "cpu" | "dma" | "inputs" | "intc" | "memories" | "off" | "on" | "once" | "stop">;

export class Stops {
  readonly hits: Hits;
  readonly breakpoints: Breakpoints;
  readonly watchpoints: Watchpoints;
  readonly busWatchpoints: BusWatchpoints;
  readonly catches: Catches;
  private readonly accesses: Accesses;
  private isAttached = false;

  constructor(
    private readonly machine: MachineView,
    private readonly places: Places,
    history: History,
  ) {
    this.hits = new Hits(machine, () => history.ignoresStops);
    this.accesses = new Accesses(machine, this.hits);
    this.breakpoints = new Breakpoints(machine.cpu, this.hits);
    this.watchpoints = new Watchpoints(machine, this.accesses);
    this.busWatchpoints = new BusWatchpoints(machine, this.accesses, places);
    this.catches = new Catches(this.hits);
    this.catches.define(machineEvents(machine, places));
    this.serveBkpt(history);
  }

  /** Whether anything but a breakpoint is set. */
  get watchesEvents(): boolean {
    return this.machine.cpu.hooks.watchesPage !== undefined || this.catches.active.length > 0;
  }

  attach(): void {
    this.isAttached = true;
  }

  /** Removes the client's own breakpoints and watchpoints. */
  detach(): void {
    this.isAttached = false;
    this.breakpoints.clear();
    this.watchpoints.clear();
    this.arm();
  }

  /** Removes what monitor commands set. */
  forgetSettings(): void {
    this.busWatchpoints.clear();
    this.catches.clear();
    this.arm();
  }

  /** Call before running the machine, and `hits.take` once it has stopped. */
  arm(): void {
    this.breakpoints.arm();
    this.accesses.arm();
    // A debugger's own write can set off DMA or a misuse report while the machine is halted.
    this.hits.take();
  }

  /**
   * With a debugger there, a BKPT in the guest stops for it, and then does nothing. Without one it aborts. Which of the
   * two it did is an input, so that it does the same again.
   */
  private serveBkpt(history: History): void {
    const { cpu, inputs } = this.machine;
    const explain = () => `BKPT instruction at ${this.places.name(cpu.state.pc)}`;
    let skipsAt: number | undefined;
    const skip = inputs.define("debugger/skip-bkpt", () => {
      skipsAt = cpu.instructions;
    });
    this.machine.on("restore", () => {
      skipsAt = undefined;
    });
    cpu.hooks.breakpointInstruction = () => {
      if (history.scripted ? skipsAt !== cpu.instructions : !this.isAttached) return "exception";
      if (this.isAttached && this.hits.before({ source: this, explain })) return "stop";
      if (!history.scripted) skip();
      return "done";
    };
  }
}
