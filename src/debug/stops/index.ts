// Everything that can stop the machine. How the machine is driven, forwards or backwards, is not its concern.
import type { Machine } from "../../machine/machine.ts";
import type { Places } from "../places.ts";
import { Accesses } from "./accesses.ts";
import { Breakpoints } from "./breakpoints.ts";
import { BusWatchpoints } from "./bus-watchpoints.ts";
import { Catches } from "./catches.ts";
import { Hits } from "./hits.ts";
import { machineEvents } from "./machine-events.ts";
import { Watchpoints } from "./watchpoints.ts";

export class Stops {
  readonly hits: Hits;
  readonly breakpoints: Breakpoints;
  readonly watchpoints: Watchpoints;
  readonly busWatchpoints: BusWatchpoints;
  readonly catches: Catches;
  private readonly accesses: Accesses;

  constructor(
    private readonly machine: Machine,
    private readonly places: Places,
  ) {
    this.hits = new Hits(machine);
    this.accesses = new Accesses(machine, this.hits);
    this.breakpoints = new Breakpoints(machine.cpu, this.hits);
    this.watchpoints = new Watchpoints(machine, this.accesses);
    this.busWatchpoints = new BusWatchpoints(machine, this.accesses, places);
    this.catches = new Catches(this.hits);
    this.catches.define(machineEvents(machine, places));
  }

  /** With a debugger there, a BKPT in the guest stops for it, and then does nothing. Without one it aborts. */
  attach(): void {
    const { hooks, state } = this.machine.cpu;
    const explain = () => `BKPT instruction at ${this.places.name(state.pc)}`;
    hooks.breakpointInstruction = () => (this.hits.before({ source: this, explain }) ? "stop" : "done");
  }

  /** Removes all that the client set. */
  detach(): void {
    this.machine.cpu.hooks.breakpointInstruction = undefined;
    for (const part of [this.breakpoints, this.watchpoints, this.busWatchpoints, this.catches]) part.clear();
    this.arm();
  }

  /** Call before running the machine, and `hits.take` once it has stopped. */
  arm(): void {
    this.breakpoints.arm();
    this.accesses.arm();
    // A debugger's own write can set off DMA or a misuse report while the machine is halted.
    this.hits.take();
  }
}
