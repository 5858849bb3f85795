// Runs a machine while noting its inputs, or runs it again from those notes. It keeps no machine state.
import { EventEmitter } from "node:events";
import type { SavedCpu } from "../cpu/saved-state.ts";
import type { Input } from "../machine/inputs.ts";
import type { Machine, RunEnd, RunLimits } from "../machine/machine.ts";
import { copyOf } from "../machine/plain-data.ts";
import { compare, type Position } from "./position.ts";

type MachineView = Pick<Machine, "clock" | "cpu" | "inputs" | "run">;

export interface Entry extends Input {
  readonly instructions: number;
  readonly time: number;
  /** The next instruction asked for it, as a semihosting call does. It counts as applied once that has retired. */
  readonly asked?: boolean;
}

/** What a checkpoint must keep of the timeline. */
export interface Bookmark {
  readonly position: Position;
  readonly hasBegun: boolean;
  readonly interruptsHeld: boolean;
}

interface TimelineEvents {
  /** An input is about to be noted and applied. */
  changing: [Input];
  noted: [Entry];
  /** An entry took effect, for the first time or again. */
  passed: [Entry];
  /** Re-execution has caught up with the furthest moment. */
  "caught-up": [];
  /** All that came after the current position is gone. */
  cut: [explanation: string];
  /** After a cut that was made because the machine left the record. */
  diverged: [];
  "recording-end": [];
}

export const CPU_INPUT = "history/cpu";

const NO_LIMIT = Number.POSITIVE_INFINITY;

export class Timeline extends EventEmitter<TimelineEvents> {
  /** True while inputs come from the noted entries and not from the host. */
  scripted = false;
  /** The host has already had this stretch's output. False on the first pass through a recording. */
  replaying = false;
  /** A noted input is being applied. */
  applying = false;
  private entries: Entry[] = [];
  /** What `entriesNamed` has answered since the entries last changed. */
  private readonly byName = new Map<string, readonly Entry[]>();
  /** How many entries were dropped from the front. */
  private forgotten = 0;
  private applied = 0;
  /** `scripted` lasts until `end`, and `replaying` until `furthest`. */
  private end: Position;
  private furthest: Position;
  private recordingEnd: Position | undefined;
  private stopsAtEnd = false;
  private running = false;
  /**
   * The CPU may be part-way into the next instruction, with an interrupt taken or a TLB entry filled. No position
   * says so, which matters only if an input comes now: that is then noted behind a copy of the CPU's state.
   */
  private hasBegun = false;
  private readonly releaseInterrupts: () => void;

  constructor(private readonly machine: MachineView) {
    super();
    const { inputs, cpu } = machine;
    this.end = this.position;
    this.furthest = this.position;
    inputs.define(CPU_INPUT, (saved: SavedCpu) => {
      machine.run({ instructions: cpu.instructions });
      cpu.restore(saved);
    });
    this.releaseInterrupts = inputs.define("history/release-interrupts", () => {
      cpu.interruptsHeld = false;
    });
    inputs.observe((input) => this.observe(input));
  }

  get position(): Position {
    return { instructions: this.machine.cpu.instructions, time: this.machine.clock.now, inputs: this.applied };
  }

  /** The last moment that is known. */
  get present(): Position {
    return this.scripted ? this.end : this.position;
  }

  get bookmark(): Bookmark {
    return { position: this.position, hasBegun: this.hasBegun, interruptsHeld: this.machine.cpu.interruptsHeld };
  }

  /** Whether a noted input comes before the next instruction. */
  get inputIsNext(): boolean {
    const entry = this.entries[this.applied - this.forgotten];
    return entry?.instructions === this.machine.cpu.instructions && !entry.asked;
  }

  /** The noted inputs of one kind, past and future. */
  entriesNamed(name: string): readonly Entry[] {
    const found = this.byName.get(name) ?? this.entries.filter((entry) => entry.name === name);
    this.byName.set(name, found);
    return found;
  }

  /** As `Machine.run`. */
  run(limits: RunLimits): RunEnd {
    if (!this.scripted && !this.stopsAtEnd) return this.runMachine(limits);
    const end = this.scripted ? this.replay(limits) : "limit";
    if (this.scripted || !this.stopsAtEnd) return end;
    this.stopsAtEnd = false;
    this.emit("recording-end");
    return "stopped";
  }

  /** While scripted: applies one input that is due, or else runs no further than the next. */
  replay({ instructions = NO_LIMIT, time = NO_LIMIT, effort = NO_LIMIT }: RunLimits): RunEnd {
    const here = this.position;
    const atFurthest = this.replaying && this.applied === this.furthest.inputs;
    const entry = atFurthest ? undefined : this.entries[this.applied - this.forgotten];
    const goal = entry ?? (atFurthest ? this.furthest : this.end);
    let end: RunEnd = "limit";
    if (!entry || here.instructions !== goal.instructions || here.time !== goal.time) {
      const count = Math.max(goal.instructions, here.instructions + 1);
      end = this.runMachine({ instructions: Math.min(instructions, count), time: Math.min(time, goal.time), effort });
      if (this.missed(goal, end)) this.diverge("does not arrive where the record does");
    } else if (!entry.asked) {
      if (this.apply(entry)) this.pass(entry);
    } else if (instructions > here.instructions && time > here.time && this.apply(entry)) {
      end = this.runMachine({ instructions: here.instructions + 1 });
      if (this.scripted && this.machine.cpu.instructions > here.instructions) this.pass(entry);
    }
    this.review();
    // A later input may switch the machine on again, so a power-off does not end the replay.
    return end === "off" && this.scripted ? "limit" : end;
  }

  /** `restore` puts the machine back as it was at the bookmark. */
  rewind({ position, hasBegun, interruptsHeld }: Bookmark, restore: () => void): void {
    if (!this.scripted) {
      this.end = this.position;
      this.stopsAtEnd = this.recordingEnd !== undefined && compare(this.end, this.recordingEnd) === 0;
    }
    if (!this.replaying) this.furthest = this.position;
    this.scripted = true;
    this.replaying = true;
    this.applied = position.inputs;
    this.hasBegun = hasBegun;
    this.machine.cpu.interruptsHeld = interruptsHeld;
    restore();
    this.review();
  }

  /** Makes a recording the future. `end.inputs` is the number of its entries. */
  follow(entries: readonly Entry[], end: Position): void {
    this.entries = [...entries];
    this.byName.clear();
    this.forgotten = this.applied;
    this.end = { ...end, inputs: this.applied + entries.length };
    this.recordingEnd = this.end;
    this.stopsAtEnd = true;
    this.scripted = true;
    this.review();
  }

  /** Makes this moment the present. */
  cut(reason: string): void {
    if (!this.scripted) return;
    const lost = this.end.instructions - this.machine.cpu.instructions;
    this.entries.length = this.applied - this.forgotten;
    this.byName.clear();
    this.recordingEnd = undefined;
    this.stopsAtEnd = false;
    this.scripted = false;
    this.replaying = false;
    this.emit("cut", `${reason}, so what came after it is dropped (${Math.max(lost, 0)} instructions)`);
    this.arrive();
  }

  /** Lets go of the entries before a position, which can no longer be gone back to. */
  forgetBefore({ inputs }: Position): void {
    for (const { name } of this.entries.splice(0, inputs - this.forgotten)) this.byName.delete(name);
    this.forgotten = inputs;
  }

  /** Notes how far into the next instruction the CPU is, if it may be any way in. */
  pinDown(): void {
    if (!this.hasBegun || this.scripted) return;
    this.hasBegun = false;
    this.note({ name: CPU_INPUT, argument: this.machine.cpu.save() });
  }

  private runMachine(limits: RunLimits): RunEnd {
    const { cpu, clock } = this.machine;
    const [instructions, time] = [cpu.instructions, clock.now];
    this.running = true;
    const end = this.machine.run(limits);
    this.running = false;
    // A run that gets nowhere may still carry out a reset that an input asked for.
    this.hasBegun = end === "stopped" || (cpu.instructions === instructions && clock.now === time && end !== "idle");
    return end;
  }

  private observe(input: Input): void {
    this.cut("The machine was changed at a moment in the past");
    if (!this.running) {
      this.emit("changing", input);
      this.pinDown();
    }
    this.note(input);
  }

  private note({ name, argument }: Input): void {
    const { instructions, time } = this.position;
    const entry = { instructions, time, name, argument: copyOf(argument), ...(this.running && { asked: true }) };
    this.entries.push(entry);
    this.byName.delete(name);
    this.emit("noted", entry);
    this.pass(entry);
  }

  private pass(entry: Entry): void {
    this.applied++;
    this.emit("passed", entry);
  }

  /** An entry may come from a file, and be anything. */
  private apply({ name, argument }: Entry): boolean {
    let isKnown = false;
    this.applying = true;
    try {
      isKnown = this.machine.inputs.replay({ name, argument: copyOf(argument) });
    } catch {
      // Reported below.
    }
    this.applying = false;
    if (!isKnown) this.diverge(`cannot take the record's input ${JSON.stringify(name.slice(0, 40))}`);
    return isKnown;
  }

  private missed(goal: Omit<Position, "inputs">, end: RunEnd): boolean {
    const { instructions, time } = this.position;
    if (instructions === goal.instructions && time === goal.time) return false;
    return instructions > goal.instructions || time >= goal.time || end === "off";
  }

  private diverge(how: string): void {
    const { recordingEnd } = this;
    const wasScripted = this.scripted;
    this.cut(`At instruction ${this.machine.cpu.instructions} the machine ${how}`);
    this.stopsAtEnd = wasScripted && recordingEnd !== undefined;
    if (wasScripted) this.emit("diverged");
  }

  private review(): void {
    const { position } = this;
    if (this.replaying && compare(position, this.furthest) >= 0) {
      this.replaying = false;
      this.emit("caught-up");
    }
    if (this.scripted && compare(position, this.end) >= 0) {
      this.scripted = false;
      this.arrive();
    }
  }

  /**
   * Clears `cpu.interruptsHeld` where the noted inputs end. They may end in the middle of a debugger's step, which set
   * that flag. Nothing else would clear it, and the guest would then never take an interrupt.
   */
  private arrive(): void {
    if (this.machine.cpu.interruptsHeld) this.releaseInterrupts();
  }
}
