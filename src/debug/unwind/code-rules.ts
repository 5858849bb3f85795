// Unwind rules that come from reading a function's code.
import type { Range } from "../dwarf/ranges.ts";
import { type Location, LR, type Rule, SP, type Sum } from "../dwarf/rules.ts";
import { type Code, Flow, instructionAt } from "./flow.ts";
import { offsetOf, onEntry, originOf, type State } from "./state.ts";

/** Those that a function keeps for its caller, with the two usual frame pointers first. */
const KEPT = [11, 7, 4, 5, 6, 8, 9, 10];
const FRAME_POINTERS_FIRST = [11, 7, SP, ...KEPT];
const SP_FIRST = [SP, ...KEPT];
const KEPT_BY_VALUE = new Map([...KEPT, LR].map((register) => [onEntry(register), register]));
const LINK_HOLDERS = [LR, ...KEPT, 12, 3, 2, 1, 0];
const STACK = originOf(onEntry(SP));
export const LONGEST_FUNCTION = 2 ** 16;
/** How far back, in bytes, the start of a function with no symbol is looked for. */
const LONGEST_GUESS = 2 ** 13;
const MOST_GUESSES = 3;

export function followFunction(code: Code, range: Range, isThumb: boolean): Flow {
  return new Flow(code, { address: range.start + Number(isThumb), range, mostInstructions: LONGEST_FUNCTION });
}

/** Undefined if the code has lost track of its caller's stack. */
function baseOf({ hasVariableStack }: Flow, state: State): Sum | undefined {
  const register = (hasVariableStack ? FRAME_POINTERS_FIRST : SP_FIRST).find((n) => originOf(state.get(n)) === STACK);
  return register === undefined ? undefined : { register, offset: -offsetOf(state.get(register)) | 0 };
}

/** Undefined if the code has lost track of its caller. */
export function ruleOf(flow: Flow, state: State): Rule | undefined {
  const base = baseOf(flow, state);
  const saved = new Map<number, Location>();
  for (const { address, value } of state.slots) {
    const register = KEPT_BY_VALUE.get(value);
    if (register && originOf(address) === STACK && !saved.has(register)) saved.set(register, { at: offsetOf(address) });
  }
  if (!saved.has(LR)) {
    const register = LINK_HOLDERS.find((n) => state.get(n) === onEntry(LR));
    if (register === undefined) return undefined;
    if (register !== LR) saved.set(LR, { register });
  }
  return base && { base, saved };
}

/** A quick test. If it says no, their rules may still be the same. */
export function sharesRule({ hasVariableStack }: Flow, a: State, b: State): boolean {
  const agree = (register: number) => a.get(register) === b.get(register);
  if (a.slots !== b.slots || !agree(SP)) return false;
  if (hasVariableStack && !KEPT.every(agree)) return false;
  return a.slots.some(({ value }) => value === onEntry(LR)) || (agree(LR) && a.get(LR) === onEntry(LR));
}

/** For code with no symbol: the rules that follow if its function starts at one of the nearest pushes before it. */
export function* guessRules(code: Code, address: number, isThumb: boolean): Generator<Rule> {
  const step = isThumb ? 2 : 4;
  const pushedAt = (at: number) => {
    const effect = instructionAt(code.words, at, isThumb)?.effect;
    return effect?.kind === "transfer" && !effect.isLoad && effect.base === SP && effect.step < 0
      ? effect.registers
      : [];
  };
  let guesses = 0;
  for (let at = address - (address % step); address - at < LONGEST_GUESS && guesses < MOST_GUESSES; at -= step) {
    if (!pushedAt(at).some((register) => register >= 4)) continue;
    guesses++;
    // A function with a variable number of arguments pushes those first.
    const start = pushedAt(at - step).length > 0 ? at - step : at;
    const flow = followFunction(code, { start, end: address + LONGEST_GUESS }, isThumb);
    const state = flow.stateAt(address);
    const rule = state && ruleOf(flow, state);
    if (rule) yield rule;
  }
}

/** `words` says which register each word holds, from the one at `first` bytes from the frame pointer. */
function framePointerRule(register: number, first: number, words: readonly number[], size = words.length * 4): Rule {
  const saved = new Map(words.map((one, index) => [one, { at: index * 4 - size }]));
  return { base: { register, offset: first + size }, saved };
}

/** The layouts of a frame record, for each instruction set. GCC's r7 in Thumb code points below the locals instead. */
export const FRAME_POINTER_RULES = {
  // GCC's, the old APCS frame, and Clang's.
  arm: [
    framePointerRule(11, -4, [11, LR]),
    framePointerRule(11, -12, [11, SP, LR], 16),
    framePointerRule(11, 0, [11, LR]),
  ],
  thumb: [framePointerRule(7, 0, [7, LR])],
};
