// Everything that can stop the machine. How the machine is driven, forwards or backwards, is not its concern.

import type { Stop } from "../../../gdbstub/index.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import type { History } from "../../history/history.ts";
import type { Places } from "../places.ts";
import { Accesses } from "./accesses.ts";
import { Breakpoints } from "./breakpoints.ts";
import { BusWatchpoints } from "./bus-watchpoints.ts";
import { Catches } from "./catches.ts";
import { FittedParts } from "./fitted-parts.ts";
import { type Filter, Hits } from "./hits.ts";
import { machineEvents } from "./machine-events.ts";
import { Watchpoints } from "./watchpoints.ts";

type MachineView = Pick<
  Gr8,
  "bus" | "cpu" | "dma" | "i2c" | "inputs" | "intc" | "memories" | "off" | "on" | "once" | "stop"
>;

/**
 * Gives a line to show with a stop, or nothing. `step` is the plain end of a step, and `trap` a stop that a monitor
 * command set up. GDB makes steps and breakpoints of its own that the user never sees, many for one `next`, so for those
 * two causes it is best to speak only when there is news.
 */
export type Note = (cause: Exclude<Stop["reason"], "exit" | "libraries"> | "step") => string | undefined;

export class Stops {
  readonly hits: Hits;
  readonly breakpoints: Breakpoints;
  readonly watchpoints: Watchpoints;
  readonly busWatchpoints: BusWatchpoints;
  readonly catches: Catches;
  readonly parts: FittedParts;
  private readonly accesses: Accesses;
  private readonly notes = new Set<Note>();
  private readonly forgetters: (() => void)[] = [];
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
    this.parts = new FittedParts(machine.i2c);
    this.busWatchpoints = new BusWatchpoints(machine, this.accesses, places, this.parts, this.hits);
    this.catches = new Catches(this.hits);
    this.catches.define(machineEvents(machine, places));
    this.serveBkpt(history);
  }

  /** Whether anything but a breakpoint is set. */
  get watchesEvents(): boolean {
    return this.machine.cpu.hooks.watchesPage !== undefined || this.catches.active.length > 0;
  }

  /** Adds a line to every stop that a client is told of, after its explanation. Returns the function that ends it. */
  addNote(note: Note): () => void {
    this.notes.add(note);
    return () => void this.notes.delete(note);
  }

  notesOn(cause: Parameters<Note>[0]): string[] {
    return [...this.notes].flatMap((note) => note(cause) ?? []);
  }

  /**
   * Lets a filter hold back the client's breakpoints and watchpoints, and bus watchpoints, each time that one is hit.
   * Returns the function that ends it.
   */
  addFilter(filter: Filter): () => void {
    this.hits.filters.add(filter);
    return () => void this.hits.filters.delete(filter);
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

  /** The listener removes what its own monitor commands set, when their client leaves. */
  onForget(listener: () => void): void {
    this.forgetters.push(listener);
  }

  /** Removes what monitor commands set. */
  forgetSettings(): void {
    this.busWatchpoints.clear();
    this.catches.clear();
    for (const forget of this.forgetters) forget();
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
