// Crosses an exception on any system, by following its handler from the vector to see where it put the registers.
import { isValidMode, ProcessorMode, Psr, SPSR } from "../../cpu/state.ts";
import { LR, PC, SP } from "../dwarf/rules.ts";
import { type Entry, type Flow, instructionAt } from "./flow.ts";
import type { Words } from "./memory.ts";
import type { Registers } from "./registers.ts";
import { bankOf, offsetOf, onEntry, originOf, type State, UNKNOWN, type Value } from "./state.ts";

export interface Crossing {
  /** In words: "IRQ", "data abort". */
  readonly exception: string;
  /** At the instruction that faulted or called, or that is to run after an interrupt. */
  readonly registers: Registers;
}

export interface Vectors {
  readonly base: number;
  readonly areThumb: boolean;
}

/** `ahead` is how far lr is past the instruction, for ARM and for Thumb code. */
const EXCEPTIONS = [
  { name: "undefined instruction", offset: 0x04, mode: ProcessorMode.und, ahead: [4, 2] },
  { name: "system call", offset: 0x08, mode: ProcessorMode.svc, ahead: [4, 2] },
  { name: "prefetch abort", offset: 0x0c, mode: ProcessorMode.abt, ahead: [4, 4] },
  { name: "data abort", offset: 0x10, mode: ProcessorMode.abt, ahead: [8, 8] },
  { name: "IRQ", offset: 0x18, mode: ProcessorMode.irq, ahead: [4, 4] },
  { name: "FIQ", offset: 0x1c, mode: ProcessorMode.fiq, ahead: [4, 4] },
] as const;
const EVERYWHERE = { start: 0, end: 2 ** 32 };
const LONGEST_HANDLER = 2000;
const FIRST_FIQ_REGISTER = 8;

type Exception = (typeof EXCEPTIONS)[number];

/** Works out what each origin was, from a frame's real registers and memory. A saved copy is trusted first. */
function solve(state: State, { core, banked }: Registers, words: Words): (value: Value) => number | undefined {
  const origins = new Map([[0, 0]]);
  const real = (value: Value) => {
    const origin = origins.get(originOf(value));
    return origin === undefined ? undefined : (origin + offsetOf(value)) >>> 0;
  };
  const learn = (value: Value, actual: number | undefined) => {
    if (value !== UNKNOWN && actual !== undefined && real(value) === undefined)
      origins.set(originOf(value), actual - offsetOf(value));
  };
  const learnBanked = (register: number) => {
    for (const mode of Object.values(ProcessorMode)) {
      // A call has overwritten the current mode's lr, if the frame does not have it.
      if (register === SPSR || bankOf(mode) !== bankOf(state.mode))
        learn(state.banked(mode, register), banked?.(mode, register));
    }
  };
  const learnSaved = () => {
    for (const { address, value } of state.slots) {
      const at = real(address);
      if (at !== undefined) learn(value, words.at(at));
    }
    const { alignment } = state;
    const [after, amount] = alignment ? [real(alignment.after), real(alignment.amount)] : [];
    if (alignment && after !== undefined && amount !== undefined) learn(alignment.before, after + amount);
  };
  learn(state.get(SP), core[SP]);
  learnBanked(SP);
  // What one round finds may be the address of more.
  learnSaved();
  learnSaved();
  for (let register = 0; register < PC; register++) learn(state.get(register), core[register]);
  learnSaved();
  learnSaved();
  learnBanked(LR);
  learnBanked(SPSR);
  return real;
}

function interrupted({ mode, ahead }: Exception, state: State, frame: Registers, words: Words): Registers | undefined {
  const real = solve(state, frame, words);
  const [cpsr, link] = [real(onEntry(SPSR, mode)), real(onEntry(LR, mode))];
  if (cpsr === undefined || link === undefined || !isValidMode(cpsr)) return undefined;
  const banked = (other: number, register: number) => {
    if (register < SP) return frame.banked?.(other, register);
    return other === mode && register !== SP ? undefined : real(onEntry(register, other));
  };
  const core = frame.core.map((_, register) => {
    const isBanked = register >= SP || (mode === ProcessorMode.fiq && register >= FIRST_FIQ_REGISTER);
    return isBanked ? banked(cpsr & Psr.MODE, register) : real(onEntry(register));
  });
  core[PC] = ((link - ahead[cpsr & Psr.T ? 1 : 0]) & ~1) >>> 0;
  return { core, cpsr, banked };
}

/** Undefined unless `address` is in code that a vector leads to without a call. */
export function crossException(
  frame: Registers,
  address: number,
  { base, areThumb }: Vectors,
  words: Words,
  follow: (entry: Entry) => Flow,
): Crossing | undefined {
  const atVector = EXCEPTIONS.filter(({ offset }) => base + offset === address);
  for (const exception of atVector.length > 0 ? atVector : EXCEPTIONS) {
    const { offset, mode, name } = exception;
    // Where a program has no table, other code lies here. Only the last handler has room to start at its vector.
    const first = instructionAt(words, base + offset, areThumb)?.effect.kind;
    if (atVector.length === 0 && first !== "branch" && first !== "literal" && mode !== ProcessorMode.fiq) continue;
    const attempt = (isFromThumb: boolean) => {
      const entry = { address: base + offset + Number(areThumb), range: EVERYWHERE, mostInstructions: LONGEST_HANDLER };
      const state = follow({ ...entry, exception: { mode, isFromThumb } }).stateAt(address);
      return state?.mode === (frame.cpsr & Psr.MODE) ? interrupted(exception, state, frame, words) : undefined;
    };
    const fromArm = attempt(false);
    const registers = fromArm && fromArm.cpsr & Psr.T ? attempt(true) : fromArm;
    if (registers) return { exception: name, registers };
  }
  return undefined;
}
