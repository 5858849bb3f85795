// What an instruction does, as far as stack frames go, and the pieces that the ARM and Thumb decoders share.
import { PC } from "../dwarf/rules.ts";

/** Words move between registers and consecutive addresses, the first at `offset` from the base register. */
export interface Transfer {
  readonly kind: "transfer";
  readonly isLoad: boolean;
  readonly registers: readonly number[];
  readonly base: number;
  readonly offset: number;
  /** What is then added to the base register. */
  readonly step: number;
  /** The registers are User mode's. */
  readonly isUser?: boolean;
}

export type Effect =
  | Transfer
  /** The registers get values that are not followed. */
  | { readonly kind: "write"; readonly registers: readonly number[] }
  /** Without `from`, the amount alone. */
  | { readonly kind: "add"; readonly to: number; readonly from?: number; readonly amount: number }
  | { readonly kind: "sum"; readonly to: number; readonly from: number; readonly other: number; readonly sign: number }
  | { readonly kind: "logic"; readonly to: number; readonly from: number; readonly apply: (value: number) => number }
  | { readonly kind: "literal"; readonly to: number; readonly address: number }
  | { readonly kind: "branch"; readonly target: number; readonly isConditional?: boolean }
  | { readonly kind: "call"; readonly target?: number }
  /** `restores` the CPSR from the SPSR. Without a register, it goes where it cannot be followed. */
  | { readonly kind: "jump"; readonly register?: number; readonly restores?: boolean }
  /** A `switch`, with its table at `start`. */
  | { readonly kind: "table"; readonly start: number; readonly entries: "bytes" | "halfwords" | "words" | "branches" }
  /** Thumb's IT, with its condition and mask. */
  | { readonly kind: "if"; readonly bits: number }
  | { readonly kind: "read-mode"; readonly to: number }
  | { readonly kind: "set-mode"; readonly from?: number; readonly mode?: number }
  /** SRS, which stores lr and the SPSR on another mode's stack. */
  | { readonly kind: "save-return"; readonly mode: number; readonly offset: number; readonly step: number };

export const NOTHING: Effect = { kind: "write", registers: [] };
export const LEAVE: Effect = { kind: "jump" };

export const bit = (word: number, n: number) => ((word >>> n) & 1) === 1;
export const field = (word: number, lowest: number, width = 4) => (word >>> lowest) & ((1 << width) - 1);
export const matches = (word: number, mask: number, value: number) => (word & mask) >>> 0 === value;
export const writes = (...registers: number[]): Effect => ({ kind: "write", registers });

export function registersIn(mask: number): number[] {
  const registers = [];
  for (let n = 0; n <= PC; n++) if (bit(mask, n)) registers.push(n);
  return registers;
}

/** Where a block of words starts, relative to its base register, and how far that register then moves. */
export function blockPlace(count: number, isUp: boolean, isBefore: boolean, writesBack: boolean) {
  const size = count * 4;
  const offset = (isUp ? 0 : -size) + (isUp === isBefore ? 4 : 0);
  return { offset, step: writesBack ? (isUp ? size : -size) : 0 };
}

/** LDM and STM, whose fields lie alike in both instruction sets. */
export function multiple(word: number): Transfer {
  const registers = registersIn(word);
  const { offset, step } = blockPlace(registers.length, bit(word, 23), bit(word, 24), bit(word, 21));
  const isUser = bit(word, 22) && !(bit(word, 20) && bit(word, PC));
  return { kind: "transfer", isLoad: bit(word, 20), registers, base: field(word, 16), offset, step, isUser };
}

/** A load or store with an immediate offset, which is added before the access or else after it. */
export function indexed(
  isLoad: boolean,
  registers: readonly number[],
  base: number,
  amount: number,
  isBefore: boolean,
  writesBack: boolean,
): Effect {
  const step = writesBack || !isBefore ? amount : 0;
  return { kind: "transfer", isLoad, registers, base, offset: isBefore ? amount : 0, step };
}

/** The operations with an immediate operand that are followed. */
export function immediate(operation: string | undefined, to: number, from: number, value: number): Effect {
  if (operation === "mov") return { kind: "add", to, amount: value };
  if (operation === "add" || operation === "sub")
    return { kind: "add", to, from, amount: operation === "add" ? value : -value };
  if (operation === "and") return { kind: "logic", to, from, apply: (old) => old & value };
  if (operation === "bic") return { kind: "logic", to, from, apply: (old) => old & ~value };
  if (operation === "orr") return { kind: "logic", to, from, apply: (old) => old | value };
  if (operation === "eor") return { kind: "logic", to, from, apply: (old) => old ^ value };
  if (operation === "movt") return { kind: "logic", to, from: to, apply: (old) => (old & 0xffff) | (value << 16) };
  return writes(to);
}

/** The same with a register that is not shifted. */
export function withRegister(operation: string | undefined, to: number, from: number, other: number): Effect {
  if (operation === "mov") return { kind: "add", to, from: other, amount: 0 };
  if (operation !== "add" && operation !== "sub") return writes(to);
  return { kind: "sum", to, from, other, sign: operation === "add" ? 1 : -1 };
}

/** VFP's pushes and pops, and moves from a coprocessor. */
export function coprocessor(word: number): Effect {
  const [rn, rt] = [field(word, 16), field(word, 12)];
  if (matches(word, 0x0ff00000, 0x0c500000)) return writes(rn, rt);
  if (matches(word, 0x0f100010, 0x0e100010)) return rt === PC ? NOTHING : writes(rt);
  if (!matches(word, 0x0e200000, 0x0c200000)) return NOTHING;
  return { kind: "add", to: rn, from: rn, amount: field(word, 0, 8) * (bit(word, 23) ? 4 : -4) };
}
