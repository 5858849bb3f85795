// The registers and the stack at some instruction, in terms of what the registers held when the code was entered.
import { isValidMode, ProcessorMode, Psr, SPSR } from "../../cpu/state.ts";
import { LR, SP } from "../dwarf/rules.ts";

/** An origin and a 32-bit offset in one number. The origin 0 makes it a constant. */
export type Value = number;

const SCALE = 2 ** 32;
const REGISTER_COUNT = SPSR + 1;
/** Above the registers of every mode. */
const FIRST_RESULT = (Psr.MODE + 2) * REGISTER_COUNT;
const MOST_SLOTS = 64;

export const UNKNOWN: Value = -1;
export const BANKED = [SP, LR, SPSR];

export const originOf = (value: Value) => Math.floor(value / SCALE);
export const offsetOf = (value: Value) => value | 0;
export const plus = (value: Value, amount: number): Value =>
  value === UNKNOWN ? UNKNOWN : originOf(value) * SCALE + ((offsetOf(value) + amount) >>> 0);
export const isConstant = (value: Value) => originOf(value) === 0;
export const bankOf = (mode: number) => (mode === ProcessorMode.sys ? ProcessorMode.usr : mode);

/** What a register held on entry. Only sp, lr and the SPSR differ by mode. */
export const onEntry = (register: number, mode = 0): Value =>
  ((register < SP ? 0 : bankOf(mode)) * REGISTER_COUNT + register + 1) * SCALE;

/** The origin of a value that cannot be worked out but must be told from others, by the address that computes it. */
export const resultAt = (address: number): Value => (FIRST_RESULT + ((address >>> 1) & 0x7ffff)) * SCALE;

const isStackLike = (value: Value) => originOf(value) >= FIRST_RESULT || originOf(value) % REGISTER_COUNT === SP + 1;

/** What a function must give back: r4 to r11, and lr. */
const isCallers = (value: Value) =>
  value % SCALE === 0 && (value === onEntry(LR) || (value >= onEntry(4) && value <= onEntry(11)));

export interface Slot {
  readonly address: Value;
  readonly value: Value;
}

/** Code that aligns sp takes from it an amount that is not known: `before` is `after` plus `amount`. */
export interface Alignment {
  readonly before: Value;
  readonly after: Value;
  readonly amount: Value;
}

/** Each change gives a new one, so that instructions can share them. */
export class State {
  private constructor(
    /** The current mode's, with the SPSR last. */
    readonly registers: readonly Value[],
    /** In the order in which they were stored. */
    readonly slots: readonly Slot[],
    /** 0 for a function, which may run in any. */
    readonly mode: number,
    /** The banked registers of the other modes that may have changed, by their values on entry. */
    private readonly banks: ReadonlyMap<Value, Value>,
    readonly alignment: Alignment | undefined,
  ) {}

  static entering(mode: number): State {
    const registers = Array.from({ length: REGISTER_COUNT }, (_, n) => onEntry(n, mode));
    return new State(registers, [], mode, new Map(), undefined);
  }

  get(register: number): Value {
    return this.registers[register] ?? UNKNOWN;
  }

  banked(mode: number, register: number): Value {
    if (register < SP || bankOf(mode) === bankOf(this.mode)) return this.get(register);
    return this.banks.get(onEntry(register, mode)) ?? onEntry(register, mode);
  }

  with(register: number, value: Value): State {
    if (this.get(register) === value) return this;
    const registers = this.registers.slice();
    registers[register] = value;
    const isFreed = ({ address }: Slot) => originOf(address) === originOf(value) && offsetOf(address) < offsetOf(value);
    const frees = register === SP && this.slots.some(isFreed);
    const slots = frees ? this.slots.filter((slot) => !isFreed(slot)) : this.slots;
    return new State(registers, slots, this.mode, this.banks, this.alignment);
  }

  /** Forgets what some registers hold. */
  without(numbers: readonly number[]): State {
    let registers: Value[] | undefined;
    for (const register of numbers) {
      if (this.get(register) === UNKNOWN) continue;
      registers ??= this.registers.slice();
      registers[register] = UNKNOWN;
    }
    return registers ? new State(registers, this.slots, this.mode, this.banks, this.alignment) : this;
  }

  aligned(alignment: Alignment): State {
    return new State(this.registers, this.slots, this.mode, this.banks, alignment).with(SP, alignment.after);
  }

  /** A function is taken to come back to its own mode, so it stays as it is. */
  inMode(cpsr: number): State {
    const mode = cpsr & Psr.MODE;
    if (this.mode === 0 || !isValidMode(mode)) return this;
    const [registers, banks] = [this.registers.slice(), new Map(this.banks)];
    for (const register of BANKED) {
      banks.set(onEntry(register, this.mode), this.get(register));
      registers[register] = this.banked(mode, register);
    }
    return new State(registers, this.slots, mode, banks, this.alignment);
  }

  load(address: Value): Value {
    return this.slots.find((slot) => slot.address === address)?.value ?? UNKNOWN;
  }

  /** Keeps only what could help to find the caller. A handler may also save registers at a fixed address. */
  store(address: Value, value: Value): State {
    if (!isStackLike(address) && !(this.mode !== 0 && isConstant(address))) return this;
    const isOfUse = this.mode === 0 ? isCallers(value) : originOf(value) > 0;
    const isKept = isOfUse && this.slots.length < MOST_SLOTS;
    if (!isKept && this.load(address) === UNKNOWN) return this;
    const slots = this.slots.filter((slot) => slot.address !== address);
    if (isKept) slots.push({ address, value });
    return new State(this.registers, slots, this.mode, this.banks, this.alignment);
  }
}
