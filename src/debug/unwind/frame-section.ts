// Writes `.debug_frame`, from which GDB learns how to unwind each instruction.
import { append, type Bytes, cString, u16, u32 } from "../../svd/elf/bytes.ts";
import { Cfa, COMMON_ENTRY } from "../dwarf/call-frames.ts";
import type { Range } from "../dwarf/ranges.ts";
import { type Location, LR, PC, type Rule, SP } from "../dwarf/rules.ts";

/** A rule that holds from an address on. With `mask`, those bits of the base register are set before the addition. */
export interface Row {
  readonly start: number;
  readonly rule: Rule & { readonly mask?: number };
}

const VERSION = 1;
const CODE_STEP = 2;
const DATA_STEP = -4;
const SHORT_ADVANCE = 64;
const Op = { CONSTANT: 0x10, OR: 0x21, PLUS: 0x22, SIGNED_CONSTANT: 0x11, REGISTER: 0x70 };
const ON_ENTRY: Rule = { base: { register: SP, offset: 0 }, saved: new Map() };

/** In LEB128. For a number that is not negative this is a valid unsigned encoding too. */
function leb(value: number): number[] {
  const [low, rest] = [value & 0x7f, value >> 7];
  return rest === (low & 0x40 ? -1 : 0) ? [low] : [low | 0x80, ...leb(rest)];
}

function baseChange({ base: { register, offset }, mask }: Row["rule"], before: Row["rule"]): Bytes {
  if (mask) {
    const code = [
      Op.REGISTER + register,
      0,
      Op.CONSTANT,
      ...leb(mask),
      Op.OR,
      Op.SIGNED_CONSTANT,
      ...leb(offset),
      Op.PLUS,
    ];
    return [Cfa.baseExpression, code.length, ...code];
  }
  if (!before.mask && register === before.base.register && offset === before.base.offset) return [];
  return offset < 0
    ? [Cfa.baseSigned, register, ...leb(Math.round(offset / DATA_STEP))]
    : [Cfa.base, register, ...leb(offset)];
}

function locationOf(register: number, location: Location | undefined): Bytes {
  if (!location) return [Cfa.sameValue, register];
  if (location === "lost") return [Cfa.undefined, register];
  if ("register" in location) return [Cfa.register, register, location.register];
  const steps = leb(Math.round(location.at / DATA_STEP));
  return location.at <= 0 ? [Cfa.offset + register, ...steps] : [Cfa.offsetSigned, register, ...steps];
}

const isAlike = (a: Location | undefined, b: Location | undefined) =>
  a === b || (typeof a === "object" && typeof b === "object" && "at" in a && "at" in b && a.at === b.at);

export class FrameSection {
  readonly bytes: number[] = [];
  private readonly ordinary = this.common("", LR);
  /** GDB does not look for a call before such a frame's return address, and lets its caller be on another stack. */
  private readonly signal = this.common("S", LR);
  private readonly exception = this.common("S", PC);

  add({ start, end }: Range, rows: readonly Row[], isSignal = false): void {
    const hasOwnPc = rows.some(({ rule }) => rule.saved.has(PC));
    const body = [
      ...u32(hasOwnPc ? this.exception : isSignal ? this.signal : this.ordinary),
      ...u32(start),
      ...u32(end - start),
    ];
    let [at, before]: [number, Row["rule"]] = [start, ON_ENTRY];
    for (const { start: address, rule } of rows) {
      const steps = (address - at) / CODE_STEP;
      if (steps > 0) body.push(...(steps < SHORT_ADVANCE ? [Cfa.advance + steps] : [Cfa.advance2, ...u16(steps)]));
      body.push(...baseChange(rule, before));
      for (let register = 0; register <= PC; register++) {
        const location = rule.saved.get(register);
        if (!isAlike(location, before.saved.get(register))) body.push(...locationOf(register, location));
      }
      [at, before] = [address, rule];
    }
    this.entry(body);
  }

  private common(augmentation: string, returnColumn: number): number {
    const steps = [CODE_STEP, ...leb(DATA_STEP)];
    return this.entry([
      ...u32(COMMON_ENTRY),
      VERSION,
      ...cString(augmentation),
      ...steps,
      returnColumn,
      Cfa.base,
      SP,
      0,
    ]);
  }

  private entry(body: number[]): number {
    while (body.length % 4 !== 0) body.push(Cfa.nop);
    return append(this.bytes, u32(body.length), body);
  }
}
