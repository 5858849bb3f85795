// The registers of one frame, and how a rule turns them into its caller's.
import { hex } from "../../base/numbers.ts";
import { type CpuState, Psr } from "../../cpu/state.ts";
import { LR, PC, type Rule, SP } from "../dwarf/rules.ts";
import type { Words } from "./memory.ts";

export interface Registers {
  /** r0 to r15. Any but pc may be unknown. */
  readonly core: readonly (number | undefined)[];
  /** Only the mode and the T bit matter. */
  readonly cpsr: number;
  /** Any mode's register or SPSR. A sleeping task has none. */
  readonly banked?: ((mode: number, register: number) => number | undefined) | undefined;
}

/** The walk cannot go on. The message says why. */
export class BrokenStack extends Error {}

const NAMES = [...Array.from({ length: SP }, (_, n) => `r${n}`), "sp", "lr", "pc"];
const isKept = (register: number) => register >= 4 && register <= 11;

export function coreRegisters(state: CpuState): Registers {
  return { core: [...state.words.subarray(0, PC + 1)], cpsr: state.cpsr, banked: (mode, n) => state.banked(mode, n) };
}

/** From `r4`, `sp`, `cpsr` and so on. */
export function namedRegisters(read: (name: string) => number | bigint | undefined): Registers {
  const [cpsr = 0, ...core] = ["cpsr", ...NAMES]
    .map(read)
    .map((value) => (value === undefined ? value : Number(value)));
  return { core, cpsr };
}

export function readStack(words: Words, address: number): number {
  const value = words.at(address >>> 0);
  if (value === undefined) throw new BrokenStack(`the stack at ${hex(address)} cannot be read`);
  return value;
}

/** Undefined if the rule needs a register that is not known, which is how a stack ends. */
export function applyRule({ base, saved }: Rule, frame: Registers, words: Words): Registers | undefined {
  const from = frame.core[base.register];
  if (from === undefined) return undefined;
  const top = (from + base.offset) >>> 0;
  const core = frame.core.map((value, register) => {
    const location = saved.get(register);
    if (!location) return register === SP ? top : isKept(register) || register === LR ? value : undefined;
    if (location === "lost") return undefined;
    return "at" in location ? readStack(words, top + location.at) : frame.core[location.register];
  });
  const link = core[PC] ?? core[LR];
  if (link === undefined) return undefined;
  if (!saved.has(PC)) core[LR] = undefined;
  core[PC] = link - (link & 1);
  return { core, cpsr: (frame.cpsr & ~Psr.T) | (link & 1 ? Psr.T : 0), banked: frame.banked };
}
