// A run of tracepoints, which GDB calls an experiment: what is to be collected, the collecting, and why it ended.
import type { Collector } from "../agent/operations.ts";
import { TRACE_BUFFER, TRACE_DEFINITIONS, TRACE_STEPPERS } from "../limits.ts";
import type { Probes, Target, View } from "../target.ts";
import { TooLarge } from "../wire.ts";
import type { Actions } from "./actions.ts";
import { TraceBuffer } from "./buffer.ts";
import { TraceFile } from "./file.ts";
import { type Frame, FrameWriter } from "./frame.ts";
import { Variables } from "./variables.ts";

/** One location of a tracepoint. A tracepoint in an inlined function has several, with one number. */
export interface Tracepoint {
  readonly number: number;
  readonly address: number;
  isEnabled: boolean;
  /** How many instructions to collect `stepActions` after. */
  readonly steps: number;
  /** The run ends at this many hits, unless it is 0. */
  readonly passCount: number;
  /** `holds` gives undefined if the condition cannot be evaluated. */
  readonly condition: { readonly text: string; readonly holds: () => boolean | undefined } | undefined;
  readonly actions: Actions;
  readonly stepActions: Actions;
  /** What the user typed, which GDB leaves here for a trace file or a later client. */
  readonly sources: string[];
  hits: number;
  bytes: number;
}

/** The reasons have their names in the protocol. */
export interface Ending {
  readonly reason: "tnotrun" | "tstop" | "tfull" | "tpasscount" | "terror";
  readonly tracepoint?: number;
  readonly error?: string;
}

/** A string is read this much at a time, in search of its end. */
const STRING_PIECE = 256;

export class Experiment implements Collector {
  tracepoints: Tracepoint[] = [];
  variables: Variables;
  /** The program's code and constants, which no frame needs to hold. `end` is the first address past each range. */
  readOnly: readonly { readonly start: number; readonly end: number }[] = [];
  /** Undefined while it runs. */
  ending: Ending | undefined = { reason: "tnotrun" };
  buffer = new TraceBuffer(0);
  file: TraceFile;
  /** The buffer's size for the next run. */
  size: number = TRACE_BUFFER.usual;
  isCircular = false;
  outlivesClient = false;
  /** In hex, by their keys in `QTNotes`. */
  readonly notes = new Map<string, string>();
  /** Microseconds of guest time. */
  times = { start: 0, stop: 0 };
  private definitionBytes = 0;
  private steppers = 0;
  private readonly removers = new Map<Tracepoint, () => void>();
  private readonly writer = new FrameWriter();

  constructor(
    readonly target: Target,
    private readonly probes: Probes,
  ) {
    this.variables = new Variables(probes);
    this.file = new TraceFile(this.buffer, target.description);
  }

  /** Forgets the definitions and the frames. */
  clear(): void {
    this.stop({ reason: "tstop" });
    this.ending = { reason: "tnotrun" };
    this.tracepoints = [];
    this.readOnly = [];
    this.variables = new Variables(this.probes);
    this.definitionBytes = 0;
    this.times = { start: 0, stop: 0 };
    this.useBuffer(0);
  }

  /** Call it with each packet that adds to the definitions. */
  charge(packet: string): void {
    if (this.definitionBytes + packet.length > TRACE_DEFINITIONS) throw new TooLarge();
    this.definitionBytes += packet.length;
  }

  add(tracepoint: Tracepoint): void {
    this.tracepoints.push(tracepoint);
    this.place(tracepoint);
  }

  enable(tracepoint: Tracepoint, isEnabled: boolean): void {
    tracepoint.isEnabled = isEnabled;
    this.place(tracepoint);
  }

  start(): void {
    this.stop({ reason: "tstop" });
    this.ending = undefined;
    this.useBuffer(this.size);
    this.variables.reset();
    this.notes.delete("tstop");
    this.times = { start: this.probes.microseconds, stop: 0 };
    for (const tracepoint of this.tracepoints) this.place(Object.assign(tracepoint, { hits: 0, bytes: 0 }));
  }

  stop(ending: Ending): void {
    if (this.ending) return;
    this.ending = ending;
    this.times.stop = this.probes.microseconds;
    for (const tracepoint of this.tracepoints) this.place(tracepoint);
    this.probes.stopFollowing();
    this.steppers = 0;
  }

  /** The target as it was in a frame. */
  viewOf(frame: Frame): View {
    const live = (address: number, length: number) => {
      const range = this.readOnly.find(({ start, end }) => address >= start && address < end);
      return range && this.target.readMemory(address, Math.min(length, range.end - address));
    };
    return {
      readRegister: (number) => frame.registers.get(number),
      readMemory: (address, length) => {
        const collected = frame.readMemory(address, length);
        return (collected.length === 0 && live(address, length)) || collected;
      },
      writeRegister: () => false,
      writeMemory: () => false,
    };
  }

  collectMemory(address: number, length: number): void {
    this.writer.memory(this.target, address, length);
  }

  collectString(address: number, limit: number): void {
    let length = 0;
    for (let goesOn = true; goesOn && length < Math.min(limit, this.buffer.size); ) {
      const piece = this.target.readMemory(address + length, STRING_PIECE);
      const end = piece.indexOf(0);
      length += end < 0 ? piece.length : end + 1;
      goesOn = end < 0 && piece.length === STRING_PIECE;
    }
    this.collectMemory(address, Math.min(length, limit));
  }

  collectVariable(number: number): void {
    const value = this.variables.get(number);
    if (value !== undefined) this.writer.variable(number, value);
  }

  private useBuffer(size: number): void {
    this.buffer = new TraceBuffer(size);
    this.file = new TraceFile(this.buffer, this.target.description);
  }

  /** Plants the tracepoint's probe or removes it, as is now right. */
  private place(tracepoint: Tracepoint): void {
    const remove = this.removers.get(tracepoint);
    if (this.ending || !tracepoint.isEnabled) {
      remove?.();
      this.removers.delete(tracepoint);
    } else if (!remove) {
      const reached = () => this.hit(tracepoint);
      this.removers.set(tracepoint, this.probes.plant(tracepoint.address, reached));
    }
  }

  private hit(tracepoint: Tracepoint): void {
    const { number, condition, steps } = tracepoint;
    if (this.ending || this.hasPassed(tracepoint)) return;
    // The writer has no room, so that a condition which tries to collect does nothing.
    this.writer.begin(number, 0);
    const holds = condition ? condition.holds() : true;
    if (holds === undefined) {
      this.stop({ reason: "terror", tracepoint: number, error: "its condition reads unmapped memory or divides by 0" });
    }
    if (!holds) return;
    tracepoint.hits++;
    this.collect(tracepoint, tracepoint.actions);
    if (steps > 0 && !this.ending && this.steppers < TRACE_STEPPERS) this.followSteps(tracepoint);
    else this.endIfPassed(tracepoint);
  }

  private followSteps(tracepoint: Tracepoint): void {
    this.steppers++;
    this.probes.follow(
      tracepoint.steps,
      () => this.collect(tracepoint, tracepoint.stepActions),
      () => {
        this.steppers--;
        this.endIfPassed(tracepoint);
      },
    );
  }

  private hasPassed({ number, passCount }: Tracepoint): boolean {
    if (passCount === 0) return false;
    return this.tracepoints.reduce((sum, other) => sum + (other.number === number ? other.hits : 0), 0) >= passCount;
  }

  private endIfPassed(tracepoint: Tracepoint): void {
    if (this.hasPassed(tracepoint)) this.stop({ reason: "tpasscount", tracepoint: tracepoint.number });
  }

  /** An action that meets unmapped memory ends there, and GDB shows what it missed as unavailable. */
  private collect(tracepoint: Tracepoint, { registers, others }: Actions): void {
    const { writer, buffer, target } = this;
    writer.begin(tracepoint.number, this.isCircular ? buffer.size : buffer.free);
    for (const number of registers) writer.register(number, target.readRegister(number));
    for (const action of others) action();
    if (writer.overflowed) {
      this.stop({ reason: "tfull" });
      return;
    }
    const { frame } = writer;
    buffer.add(frame);
    tracepoint.bytes += frame.length;
  }
}
