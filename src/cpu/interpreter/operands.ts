// The operands that a step can hold. Each kind recognises the IR that it can stand for, and writes the WebAssembly that
// works out the same value from a step's fields.
import { Field } from "../engine/steps.ts";
import { Kind, type Value } from "../ir/value.ts";
import { Engine } from "../layout.ts";
import type { Code } from "../wasm/code.ts";
import { I32, Type } from "../wasm/operators.ts";

/** The parts of a step that grow with the instruction's offset in its page. */
export const Relocation = { WORD: 1, RETURN: 2 } as const;

/** A step that is being filled in. Each method is false if the field cannot take the value, or holds another. */
export class Fields {
  head = 0;
  word = 0;
  relocations = 0;
  private taken = 0;
  private hasWord = false;

  clear(): void {
    this.head = this.word = this.relocations = this.taken = 0;
    this.hasWord = false;
  }

  put(field: number, mask: number, value: number): boolean {
    if (value & ~mask || (this.head ^ (value << field)) & this.taken & (mask << field)) return false;
    this.head |= value << field;
    this.taken |= mask << field;
    return true;
  }

  putSlot(field: number, slot: number): boolean {
    return slot >= 0 && this.put(field, Field.SLOT_MASK, slot >> 2);
  }

  putWord(value: number): boolean {
    if (this.hasWord) return this.word === (value | 0);
    this.word = value | 0;
    this.hasWord = true;
    return true;
  }

  relocate(part: number): true {
    this.relocations |= part;
    return true;
  }
}

/** The code of a handler, whose step's two words are in locals. */
export interface Handler {
  readonly code: Code;
  readonly head: number;
  readonly word: number;
}

export interface OperandKind {
  match(value: Value, fields: Fields): boolean;
  write(handler: Handler): Code;
}

/** Pushes the address of the slot that a field names. */
export function slotAddress({ code, head }: Handler, field: number): Code {
  return code
    .get(head)
    .with(I32.shrU, field - 2)
    .with(I32.and, Field.SLOT_MASK << 2);
}

const amount = ({ code, head }: Handler) => code.get(head).with(I32.shrU, Field.AMOUNT);
const putAmount = (fields: Fields, value: number) => fields.put(Field.AMOUNT, 31, value);

/** The slot that a value is read from, or -1. The page's address only counts within a sum. */
export function slotOf({ kind, type, number }: Value): number {
  return kind === Kind.Get && type === Type.i32 && number !== Engine.PAGE_BASE ? number : -1;
}

/** A value as base + (index << shift) + constant. It is reused, since translation allocates as little as it can. */
export const sum = { base: 0, index: 0, shift: 0, constant: 0, isPlaced: false };

function addTerms(value: Value): boolean {
  const { operator, a, b } = value;
  if (value.known !== undefined) sum.constant += value.number;
  else if (operator === I32.add) return addTerms(a!) && addTerms(b!);
  else if (operator === I32.sub && b!.known !== undefined) {
    sum.constant -= b!.number;
    return addTerms(a!);
  } else if (operator === I32.shl && b!.known !== undefined && slotOf(a!) >= 0 && sum.index === Engine.ZERO) {
    sum.index = a!.number;
    sum.shift = b!.number & 31;
  } else if (value.kind !== Kind.Get) return false;
  else {
    if (value.number === Engine.PAGE_BASE) {
      if (sum.isPlaced) return false;
      sum.isPlaced = true;
    }
    if (sum.base === Engine.ZERO) sum.base = value.number;
    else if (sum.index === Engine.ZERO) sum.index = value.number;
    else return false;
  }
  return true;
}

/** Fills in `sum`, if the value is one. */
export function isSum(value: Value): boolean {
  sum.base = sum.index = Engine.ZERO;
  sum.shift = sum.constant = 0;
  sum.isPlaced = false;
  return addTerms(value);
}

export const isOffsetFromBase = (value: Value) => isSum(value) && sum.index === Engine.ZERO;
const isInPage = (value: Value) => isOffsetFromBase(value) && sum.isPlaced;
const putSum = (fields: Fields) =>
  fields.putSlot(Field.B, sum.base) &&
  fields.putWord(sum.constant) &&
  (!sum.isPlaced || fields.relocate(Relocation.WORD));

function isMasked(value: Value, mask: number, fields: Fields): boolean {
  const rotated = (slot: number, by: number, kept: number) =>
    fields.putSlot(Field.C, slot) && putAmount(fields, by & 31) && fields.putWord(mask & kept);
  if (value.known !== undefined) return rotated(Engine.ONES, 0, value.number);
  if (value.kind === Kind.Get) return rotated(slotOf(value), 0, -1);
  const { operator, a } = value;
  const right = value.b?.known;
  if (right === undefined) return false;
  if (operator === I32.and) return isMasked(a!, mask & right, fields);
  if (operator === I32.shl) return rotated(slotOf(a!), -right, -1 << right);
  if (operator === I32.shrU) return rotated(slotOf(a!), right, -1 >>> right);
  return operator === I32.rotr && rotated(slotOf(a!), right, -1);
}

function isBit(value: Value, fields: Fields): boolean {
  const isCut = value.operator === I32.and && value.b!.known === 1;
  const shifted = isCut ? value.a! : value;
  const bit = shifted.operator === I32.shrU ? shifted.b!.known : 0;
  if (bit === undefined || (!isCut && bit !== 31)) return false;
  return fields.putSlot(Field.C, slotOf(bit ? shifted.a! : shifted)) && fields.put(Field.B, 31, bit);
}

function slot(field: number): OperandKind {
  return {
    match: (value, fields) => fields.putSlot(field, slotOf(value)),
    write: (handler) => slotAddress(handler, field).load(),
  };
}

/** A constant that is a function of the word, which another operand must have filled in. */
function fromWord(compute: (word: number) => number, write: (code: Code) => Code): OperandKind {
  return {
    match: (value, fields) => value.known === compute(fields.word) && fields.putWord(fields.word),
    write: ({ code, word }) => write(code.get(word)),
  };
}

/** B plus the word, or plus nothing if AMOUNT is 1: the address of an access that updates its base. */
const BEFORE_OR_AFTER: OperandKind = {
  match(value, fields) {
    if (!isOffsetFromBase(value) || sum.isPlaced) return false;
    return sum.constant === 0 ? fields.putSlot(Field.B, sum.base) && putAmount(fields, 1) : putSum(fields);
  },
  write(handler) {
    slotAddress(handler, Field.B).load().get(handler.word);
    return amount(handler).with(I32.sub, 1).op(I32.and).op(I32.add);
  },
};

export const OPERANDS = {
  a: slot(Field.A),
  b: slot(Field.B),
  c: slot(Field.C),
  /** Any slot, by its address in the word. */
  anySlot: {
    match: (value, fields) => slotOf(value) >= 0 && fields.putWord(value.number),
    write: ({ code, word }) => code.get(word).load(),
  },
  number: {
    match: (value, fields) => value.known !== undefined && fields.putWord(value.number),
    write: ({ code, word }) => code.get(word),
  },
  amount: { match: (value, fields) => value.known !== undefined && putAmount(fields, value.number), write: amount },
  /** A constant in field A. */
  variant: {
    match: (value, fields) => value.known !== undefined && fields.put(Field.A, Field.SLOT_MASK, value.number),
    write: ({ code, head }) => code.get(head).with(I32.shrU, Field.A).with(I32.and, Field.SLOT_MASK),
  },
  /** C, rotated and masked. That covers a register, a constant, a logical shift and a bit field. */
  masked: {
    match: (value, fields) => isMasked(value, -1, fields),
    write(handler) {
      slotAddress(handler, Field.C).load();
      return amount(handler).op(I32.rotr).get(handler.word).op(I32.and);
    },
  },
  topOfMask: fromWord(
    (word) => word >>> 31,
    (code) => code.with(I32.shrU, 31),
  ),
  outsideMask: fromWord(
    (word) => ~word,
    (code) => code.with(I32.xor, -1),
  ),
  /** The bit of C whose number is in field B: the carry out of a shift. */
  bit: {
    match: isBit,
    write: (handler) =>
      slotAddress(handler, Field.C).load().get(handler.head).with(I32.shrU, Field.B).op(I32.shrU).with(I32.and, 1),
  },
  /** B + (C << AMOUNT) + the word. */
  sum: {
    match: (value, fields) =>
      isSum(value) && putSum(fields) && fields.putSlot(Field.C, sum.index) && putAmount(fields, sum.shift),
    write(handler) {
      slotAddress(handler, Field.B).load().get(handler.word).op(I32.add);
      slotAddress(handler, Field.C).load();
      return amount(handler).op(I32.shl).op(I32.add);
    },
  },
  /** B + the word. */
  displaced: {
    match: (value, fields) => isOffsetFromBase(value) && putSum(fields),
    write: (handler) => slotAddress(handler, Field.B).load().get(handler.word).op(I32.add),
  },
  indexed: BEFORE_OR_AFTER,
  /** The page's address + the word. */
  far: {
    match: (value, fields) => isInPage(value) && fields.putWord(sum.constant) && fields.relocate(Relocation.WORD),
    write: ({ code, word }) => code.read(Engine.PAGE_BASE).get(word).op(I32.add),
  },
  returnAddress: {
    match: (value, fields) =>
      isInPage(value) && fields.put(Field.RETURN, 0x1fff, sum.constant) && fields.relocate(Relocation.RETURN),
    write: ({ code, head }) => code.read(Engine.PAGE_BASE).get(head).with(I32.shrU, Field.RETURN).op(I32.add),
  },
} as const satisfies Record<string, OperandKind>;
