// Steps and searches through history. Here a step cannot hold an interrupt back, since that would change the past, so
// it passes over the handler instead. It passes over the functions that a debugger called, too.
import type { Cpu } from "../cpu/cpu.ts";
import type { TakenException } from "../cpu/ports.ts";
import { ProcessorMode, Psr } from "../cpu/state.ts";
import { Exceptions } from "../cpu/system/exceptions.ts";
import { Sctlr, SystemSlot } from "../cpu/system/slots.ts";
import type { History, Task } from "../history/history.ts";
import { compare, earliestAt, type Position } from "../history/position.ts";
import type { Calls } from "./calls.ts";
import type { Stepper } from "./stepper.ts";
import type { Hit } from "./stops/hits.ts";
import type { Stops } from "./stops/index.ts";

/** `entered` means that an interrupt was then taken, which is no instruction and takes no time. */
interface Place extends Position {
  readonly entered?: boolean;
}

interface Finding {
  readonly place: Place;
  readonly hits: Hit[];
}

/** What tells one interrupted piece of code from another: the same again when the handler has returned. */
interface Context {
  readonly pc: number;
  readonly cpsr: number;
  readonly unbanked: string;
}

const UNBANKED_REGISTERS = 8;
const HIGH_VECTORS = 0xffff0000;
/** Instructions to look back for the interrupt that a return belongs to. Other tasks may have run meanwhile. */
const LONGEST_HANDLER = 100_000_000;
const START: Hit = { source: {}, stop: { reason: "history", edge: "begin" } };

const order = (a: Place, b: Place) => compare(a, b) || Number(a.entered ?? false) - Number(b.entered ?? false);

function contextOf({ state }: Cpu): Context {
  return { pc: state.pc, cpsr: state.cpsr, unbanked: state.words.subarray(0, UNBANKED_REGISTERS).join() };
}

const isSame = (a: Context, b: Context) => a.pc === b.pc && a.cpsr === b.cpsr && a.unbanked === b.unbanked;
/** Whether `to` is the instruction at `from`, or could be the one after it. */
const follows = (from: number, to: number) => to >= from && to - from <= 4;

function isAtInterruptVector({ state }: Cpu): boolean {
  const usual = state.get(SystemSlot.SCTLR) & Sctlr.V ? HIGH_VECTORS : state.get(SystemSlot.VBAR);
  const inMonitor = state.mode === ProcessorMode.mon;
  const offset = state.pc - (inMonitor ? state.get(SystemSlot.MVBAR) : usual);
  return [Exceptions.irq, Exceptions.fiq].some(
    ({ vector, mode }) => offset === vector && (inMonitor || state.mode === mode),
  );
}

export class Travel {
  /** Where the stretch ends that a search is going through. */
  unsearchedUntil: Position | undefined;
  private readonly cpu: Cpu;

  constructor(
    private readonly history: History,
    private readonly stops: Stops,
    private readonly stepper: Stepper,
    private readonly calls: Calls,
  ) {
    this.cpu = history.cpu;
  }

  /** Each of the three ways to move returns what stopped it. */
  *continueBackwards(): Task<Hit[]> {
    const { history } = this;
    history.checkCards();
    if (!history.extent) return [START];
    const origin = this.place;
    try {
      for (let end: Position = origin; ; ) {
        const start = history.rewindBefore(end);
        if (!start) break;
        this.unsearchedUntil = end;
        const finding = yield* this.lastFinding(end, origin);
        if (finding) return yield* this.land(finding);
        end = start;
      }
    } finally {
      this.unsearchedUntil = undefined;
    }
    yield* this.goBefore(history.extent.start.instructions + 1);
    yield* this.passCalls();
    return [START];
  }

  *stepBackwards(): Task<Hit[]> {
    const { history, cpu, stops } = this;
    history.checkCards();
    const origin = this.place;
    if (!history.extent) return [START];
    if (origin.entered) {
      yield* this.goBefore(origin.instructions + 1);
      if (!isAtInterruptVector(cpu)) return [];
    }
    const context = contextOf(cpu);
    let count = origin.instructions;
    for (;;) {
      count = this.calls.startBefore(count);
      if (count <= history.extent.start.instructions) return [START];
      yield* this.goBefore(count);
      this.enterInterrupt();
      if (this.stepper.entersInterrupts || !this.mayReturnTo(context)) break;
      const place = this.place;
      const interrupted = yield* this.interruptionOf(context);
      yield* this.goTo(interrupted ?? place);
      if (!interrupted) break;
      count = interrupted.instructions;
    }
    if (count === origin.instructions && !stops.watchesEvents) return [];
    const place = this.place;
    return yield* this.land((yield* this.lastFinding(origin, origin)) ?? { place, hits: [] });
  }

  /** Undefined if it came to the present before an instruction, which is then for a live step to run. */
  *stepForwards(): Task<Hit[] | undefined> {
    const { history, cpu, stops } = this;
    if (yield* history.settle()) return stops.hits.take();
    if (history.scripted && this.stepper.interruptDue && !cpu.interruptsHeld) {
      if (this.stepper.entersInterrupts) {
        this.enterInterrupt();
        return stops.hits.take();
      }
      const hits = yield* this.passHandler();
      if (hits) return hits;
    }
    if (!history.scripted) return undefined;
    const { instructions } = cpu;
    if (!(yield* history.advance(earliestAt(instructions + 1)))) {
      if (cpu.instructions === instructions) return undefined;
      yield* history.settle();
    }
    const hits = stops.hits.take();
    if (hits.length === 0) yield* this.passCalls();
    return hits;
  }

  /** If a debugger called functions at this moment, goes to where it had put the registers back. */
  private *passCalls(): Task {
    const { history, cpu } = this;
    const end = this.calls.endAfter(cpu.instructions);
    if (end === cpu.instructions) return;
    yield* history.quietly(history.advance(earliestAt(end)));
    yield* history.quietly(history.settle());
  }

  private get place(): Place {
    return { ...this.history.timeline.position, entered: isAtInterruptVector(this.cpu) };
  }

  /** To the state that the instruction of this number met, or the interrupt that came before it. */
  private *goBefore(instruction: number): Task {
    yield* this.history.seek(earliestAt(instruction - 1));
    yield* this.history.quietly(this.history.settle());
  }

  private *goTo(place: Place): Task {
    yield* this.history.seek(place);
    if (place.entered && !isAtInterruptVector(this.cpu)) this.enterInterrupt();
  }

  private enterInterrupt(): void {
    if (this.stepper.interruptDue && !this.cpu.interruptsHeld) this.stepper.runToVector();
  }

  private *land({ place, hits }: Finding): Task<Hit[]> {
    yield* this.goTo(place);
    // So that going forwards from here does not stop at once for the same reason.
    for (const { source, isAhead, stop } of hits) if (isAhead && !stop) this.stops.hits.pass(source);
    return hits;
  }

  /** Runs to `end`, and returns the last stop on the way that going back from `origin` should make. */
  private *lastFinding(end: Position, origin: Place): Task<Finding | undefined> {
    const { history, stops } = this;
    let last: Finding | undefined;
    stops.hits.take();
    while (yield* history.advance(end)) {
      for (const hit of stops.hits.take()) {
        // A catch inside a debugger's own call is no part of the program's past.
        if (!hit.stop && (hit.isAhead ? this.calls.arePassing : this.calls.haveJustRun)) continue;
        // GDB expects to find the access done, and undoes it with a step of its own.
        const isGdbs = hit.stop?.reason === "watchpoint";
        const count = isGdbs && hit.isAhead ? this.cpu.instructions + 1 : hit.since;
        const place = count === undefined ? this.place : earliestAt(count);
        if (!isGdbs && order(place, origin) >= 0) continue;
        if (!last || order(place, last.place) > 0) last = { place, hits: [] };
        if (order(place, last.place) === 0) last.hits.push(hit);
      }
      yield;
    }
    return last;
  }

  /** Whether the next instruction looks like a handler's last: it jumps to code that has interrupts open. */
  private mayReturnTo({ pc, cpsr }: Context): boolean {
    const { state } = this.cpu;
    return (state.cpsr & ~cpsr & (Psr.I | Psr.F)) !== 0 && !follows(state.pc, pc);
  }

  /** The last moment before this one when the context was interrupted. Undefined if it was left by a call or fault. */
  private *interruptionOf(context: Context): Task<Position | undefined> {
    const { history, cpu } = this;
    const origin = history.timeline.position;
    let last: { readonly position: Position | undefined } | undefined;
    const exception = ({ kind, address, cpsr }: TakenException) => {
      if (kind === "irq" || kind === "fiq") {
        if (isSame(context, { ...contextOf(cpu), pc: address, cpsr })) last = { position: history.timeline.position };
      } else if (follows(address, context.pc) && ((cpsr ^ context.cpsr) & Psr.MODE) === 0) {
        last = { position: undefined };
      }
    };
    const stopWatching = cpu.watch({ exception });
    try {
      // The handler's first instruction may be its last, so the first stretch includes that one.
      let end: Position | undefined = earliestAt(origin.instructions + 1);
      while (end && !last && origin.instructions - end.instructions < LONGEST_HANDLER) {
        const start: Position | undefined = history.rewindBefore(end);
        if (start) yield* history.quietly(history.advance(end));
        end = start;
      }
    } finally {
      stopWatching();
    }
    return last?.position;
  }

  /** Runs until the interrupted instruction is about to. Returns what stopped it sooner, if anything did. */
  private *passHandler(): Task<Hit[] | undefined> {
    const { history, cpu, stops } = this;
    const context = contextOf(cpu);
    const source = { condition: () => isSame(context, contextOf(cpu)) };
    const remove = stops.breakpoints.plant(context.pc, source);
    stops.arm();
    try {
      yield* history.advance(history.timeline.present);
      const hits = stops.hits.take();
      return hits.some((hit) => hit.source === source) ? undefined : hits;
    } finally {
      remove();
      stops.arm();
    }
  }
}
