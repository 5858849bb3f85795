// Follows every path through a function or an exception handler, to learn what is on the stack at each instruction.
// Unwind tables describe only a function's body, and assembly code often has none.
import { ProcessorMode, SPSR } from "../../cpu/state.ts";
import { covers, type Range } from "../dwarf/ranges.ts";
import { LR, PC, SP } from "../dwarf/rules.ts";
import { decodeArm } from "./arm.ts";
import type { Effect, Transfer } from "./effects.ts";
import type { Words } from "./memory.ts";
import { isConstant, offsetOf, originOf, plus, resultAt, State, UNKNOWN, type Value } from "./state.ts";
import { decodeThumb, isWide } from "./thumb.ts";

export interface Code {
  readonly words: Pick<Words, "at">;
  /** Whether this is the function that `gcc -pg` calls, which takes its caller's lr off the stack. */
  isProfiler(address: number): boolean;
}

export interface Entry {
  /** Odd for Thumb. */
  readonly address: number;
  /** Paths that leave it are not followed. */
  readonly range: Range;
  readonly mostInstructions: number;
  /** For a handler: the mode that it is entered in, and whether it interrupted Thumb code. */
  readonly exception?: { readonly mode: number; readonly isFromThumb: boolean };
}

export interface Step {
  readonly size: number;
  /** Before the instruction. */
  readonly state: State;
}

/** An address, odd for Thumb, with the state there. */
type Path = readonly [address: number, state: State];

const Condition = { EQUAL: 0, NOT_EQUAL: 1, ALWAYS: 14 };
const CHANGED_BY_CALLS = [0, 1, 2, 3, 12, LR];
const ON_CALL = State.entering(0);
const MOST_CASES = 1024;

/** Undefined if it cannot be read. */
export function instructionAt(words: Code["words"], address: number, isThumb: boolean) {
  const first = words.at(address, isThumb ? 2 : 4);
  if (first === undefined) return undefined;
  if (!isThumb) return { size: 4, condition: first >>> 28, effect: decodeArm(first, address) };
  const word = isWide(first) ? first * 2 ** 16 + (words.at(address + 2, 2) ?? 0) : first;
  return { size: isWide(first) ? 4 : 2, condition: Condition.ALWAYS, effect: decodeThumb(word, address) };
}

function leaves(effect: Effect): boolean {
  if (effect.kind === "transfer") return effect.isLoad && effect.registers.includes(PC);
  if (effect.kind === "literal") return effect.to === PC;
  return effect.kind === "branch" || effect.kind === "jump" || effect.kind === "table";
}

function transfer(before: State, { isLoad, registers, base, offset, step, isUser }: Transfer): State {
  let state = before;
  for (const [index, register] of registers.entries()) {
    const address = plus(before.get(base), offset + index * 4);
    const value = isUser ? before.banked(ProcessorMode.usr, register) : before.get(register);
    if (!isLoad) state = state.store(address, register === PC ? UNKNOWN : value);
    else if (!isUser || register < SP) state = state.with(register, before.load(address));
  }
  return step === 0 ? state : state.with(base, plus(before.get(base), step));
}

export class Flow {
  /** Whether sp moves by an amount that is not fixed, as with `alloca`. */
  hasVariableStack = false;
  /**
   * The first path to reach an instruction speaks for all, since a compiler makes them agree. A whole kernel goes through
   * here, so the key is a signed address, which stays a small integer.
   */
  private readonly steps = new Map<number, Step>();
  private readonly paths: Path[] = [];
  /** What follows a call is tried last, since the call may never return. */
  private readonly returns: Path[] = [];
  private readonly literals = new Set<number>();

  constructor(
    private readonly code: Code,
    private readonly entry: Entry,
  ) {
    let returned = 0;
    let path: Path | undefined = [entry.address, entry.exception ? State.entering(entry.exception.mode) : ON_CALL];
    for (; path; path = this.paths.pop() ?? this.returns[returned++]) this.follow(...path);
  }

  stepAt(address: number): Step | undefined {
    return this.steps.get(address | 0);
  }

  /** The state before the instruction that holds an address. */
  stateAt(address: number): State | undefined {
    const earlier = this.stepAt(address - 2);
    return (this.stepAt(address) ?? (earlier?.size === 4 ? earlier : undefined))?.state;
  }

  private follow(start: number, initial: State): void {
    const thumb = start & 1;
    let address = start - thumb;
    let state = initial;
    let previous = initial;
    /** What is left of an IT block, as the CPSR has it. */
    let block = 0;
    while (this.isNew(address)) {
      const instruction = instructionAt(this.code.words, address, thumb === 1);
      if (!instruction) return;
      const { size, effect } = instruction;
      this.steps.set(address | 0, { size, state });
      const condition = block & 15 ? block >> 4 : instruction.condition;
      block = effect.kind === "if" ? effect.bits : block & 7 ? (block & 0xe0) | ((block << 1) & 0x1f) : 0;
      const isConditional = condition < Condition.ALWAYS || (effect.kind === "branch" && effect.isConditional);
      const before = state;
      if (effect.kind === "call") {
        const hasPushedLink =
          state.load(state.get(SP)) === state.get(LR) && plus(state.get(SP), 4) === previous.get(SP);
        if (hasPushedLink && effect.target !== undefined && this.code.isProfiler(effect.target)) state = previous;
        else if (isConditional) state = state.with(LR, UNKNOWN);
        else {
          this.afterCall(address + size + thumb, state);
          return;
        }
      } else if (leaves(effect)) {
        this.leave(effect, state, thumb);
        if (!isConditional) return;
      } else if (!isConditional || this.adjustsLink(effect, condition)) {
        state = this.apply(effect, state, address, address + (thumb ? 4 : 8));
        if (originOf(state.get(SP)) !== originOf(before.get(SP))) this.hasVariableStack = true;
        if (state.get(SP) === UNKNOWN) state = state.with(SP, resultAt(address));
      }
      address += size;
      previous = before;
    }
  }

  private isNew(address: number): boolean {
    const { range, mostInstructions } = this.entry;
    if (this.steps.has(address | 0) || this.literals.has(address & ~3)) return false;
    return covers(range, address) && this.steps.size < mostInstructions;
  }

  /**
   * Conditional instructions are passed over, which is one of the ways that the code can go. But a handler tests the
   * SPSR's T bit, and corrects lr by one of two amounts.
   */
  private adjustsLink(effect: Effect, condition: number): boolean {
    const { exception } = this.entry;
    const taken = exception?.isFromThumb ? Condition.NOT_EQUAL : Condition.EQUAL;
    return exception !== undefined && effect.kind === "add" && effect.from === LR && condition === taken;
  }

  private afterCall(address: number, before: State): void {
    this.returns.push([address, before.without(CHANGED_BY_CALLS)]);
  }

  private leave(effect: Effect, state: State, thumb: number): void {
    if (effect.kind === "branch") this.paths.push([effect.target + thumb, state]);
    else if (effect.kind === "table") for (const target of this.cases(effect)) this.paths.push([target + thumb, state]);
    else if (effect.kind === "jump" && effect.restores) {
      const [target, status] = [state.get(effect.register ?? LR), state.get(SPSR)];
      if (isConstant(target) && isConstant(status)) this.paths.push([target, state.inMode(status)]);
    } else if (isConstant(state.get(LR))) {
      // A call that sets lr by hand.
      this.afterCall((state.get(LR) | thumb) >>> 0, state);
    } else {
      let target = effect.kind === "jump" && effect.register !== undefined ? state.get(effect.register) : UNKNOWN;
      if (effect.kind === "literal") target = this.literal(effect.address);
      if (isConstant(target)) this.paths.push([target, state]);
    }
  }

  /** A table has no length. It ends before the first case that follows it, or at an entry that makes no sense. */
  private cases({ start, entries }: Effect & { kind: "table" }): number[] {
    const size = entries === "bytes" ? 1 : entries === "halfwords" ? 2 : 4;
    const targets: number[] = [];
    for (let at = start, end = start + MOST_CASES * size; at < end; at += size) {
      const value = this.code.words.at(at, size) ?? 0;
      if (entries === "branches") {
        targets.push(at);
        if (decodeArm(value, at).kind !== "branch") break;
        continue;
      }
      const target = size === 4 ? value - (value & 1) : start + value * 2;
      if (!covers(this.entry.range, target) || (target >= start && target <= at)) break;
      if (target > at) end = Math.min(end, target);
      targets.push(target);
    }
    return targets;
  }

  private literal(address: number): Value {
    this.literals.add(address | 0);
    return this.code.words.at(address) ?? UNKNOWN;
  }

  private apply(effect: Effect, state: State, address: number, pc: number): State {
    const read = (register: number) => (register === PC ? pc : state.get(register));
    switch (effect.kind) {
      case "write":
        return state.without(effect.registers);
      case "add":
        return state.with(effect.to, plus(effect.from === undefined ? 0 : read(effect.from), effect.amount));
      case "sum": {
        const [before, amount] = [read(effect.from), read(effect.other)];
        if (isConstant(amount)) return state.with(effect.to, plus(before, effect.sign * offsetOf(amount)));
        if (effect.to !== SP || effect.sign > 0) return state.with(effect.to, UNKNOWN);
        return state.aligned({ before, after: resultAt(address), amount });
      }
      case "logic": {
        const value = read(effect.from);
        if (isConstant(value)) return state.with(effect.to, effect.apply(value) >>> 0);
        return state.with(effect.to, state.mode !== 0 && originOf(value) > 0 ? resultAt(address) : UNKNOWN);
      }
      case "literal":
        return state.with(effect.to, this.literal(effect.address));
      case "transfer":
        return transfer(state, effect);
      case "read-mode":
        return state.with(effect.to, state.mode || UNKNOWN);
      case "set-mode": {
        const cpsr = effect.mode ?? read(effect.from ?? 0);
        return isConstant(cpsr) ? state.inMode(cpsr) : state;
      }
      case "save-return": {
        const other = state.inMode(effect.mode);
        const first = plus(other.get(SP), effect.offset);
        const saved = other.store(first, state.get(LR)).store(plus(first, 4), state.get(SPSR));
        return saved.with(SP, plus(other.get(SP), effect.step)).inMode(state.mode);
      }
      default:
        return state;
    }
  }
}
