// The unwind tables of ARM's exception handling ABI: `.ARM.exidx`, an index by address, and `.ARM.extab`.

import { MiB } from "../../base/size.ts";
import { signExtend } from "../../cpu/isa/shifter.ts";
import { PAGE_SIZE } from "../../cpu/layout.ts";
import type { Range } from "../dwarf/ranges.ts";
import { type Location, LR, type Rule, SP } from "../dwarf/rules.ts";
import { bit, field, registersIn } from "./effects.ts";
import type { Words } from "./memory.ts";

export interface TableEntry {
  /** Of the code that it describes, which runs up to the next entry's. */
  readonly start: number;
  /** Undefined if the code is marked as impossible to unwind. */
  readonly rule: Rule | undefined;
}

const ENTRY_SIZE = 8;
const CANNOT_UNWIND = 1;
const INLINE = 0x80;
const FINISH = 0xb0;
/** A table comes after its code, and this is room for a kernel's code and constants. */
const FURTHEST_TABLE = 32 * MiB;
const LONGEST_GAP = 2 * MiB;
/** So many entries in order are no accident. */
const CONVINCING = 32;

/** An offset of 31 bits from the word that holds it. */
const relative = (at: number, word: number) => (at + signExtend(word, 31)) >>> 0;
const bytesOf = (word: number) => [24, 16, 8, 0].map((lowest) => field(word, lowest, 8));
const targetAt = (words: Words, at: number) => (relative(at, words.at(at) ?? 0) & ~1) >>> 0;

function instructionsOf(words: Words, at: number): number[] | undefined {
  const word = words.at(at) ?? CANNOT_UNWIND;
  if (word === CANNOT_UNWIND) return undefined;
  let place = bit(word, 31) ? at : relative(at, word);
  const first = words.at(place) ?? 0;
  if (first >>> 24 === INLINE) return bytesOf(first).slice(1);
  // After a personality routine's address, GCC has a count and three instructions, where the ABI's own forms have two.
  const [count, ...bytes] = bit(first, 31) ? bytesOf(first).slice(1) : bytesOf(words.at(place + 4) ?? 0);
  if (!bit(first, 31)) place += 4;
  for (let index = 1; index <= count!; index++) bytes.push(...bytesOf(words.at(place + index * 4) ?? 0));
  return bytes;
}

/** How many bytes an instruction drops that pops no core register. Undefined for one that is not known. */
function bytesDropped(opcode: number, next: () => number): number | undefined {
  if (opcode < 0x80) return (field(opcode, 0, 6) * 4 + 4) * (bit(opcode, 6) ? -1 : 1);
  if (opcode === 0xb3 || opcode === 0xc8 || opcode === 0xc9) return (next() & 15) * 8 + (opcode === 0xb3 ? 12 : 8);
  if (opcode >> 3 === 0xb8 >> 3 || opcode >> 3 === 0xd0 >> 3) return (opcode & 7) * 8 + (opcode < 0xd0 ? 12 : 8);
  if (opcode !== 0xb2) return undefined;
  let count = 0;
  for (let shift = 0, byte = 0x80; byte & 0x80 && shift < 28; shift += 7) {
    byte = next();
    count |= (byte & 0x7f) << shift;
  }
  return 0x204 + count * 4;
}

function interpret(bytes: number[]): Rule | undefined {
  let [register, offset] = [SP, 0];
  const offsets = new Map<number, number>();
  const next = () => bytes.shift() ?? FINISH;
  for (let opcode = next(); opcode !== FINISH; opcode = next()) {
    let popped: number | undefined;
    if (opcode >> 4 === 8) popped = (field(opcode, 0) << 12) | (next() << 4);
    else if (opcode >> 4 === 10) popped = (((2 << (opcode & 7)) - 1) << 4) | (field(opcode, 3, 1) << LR);
    else if (opcode === 0xb1) popped = next() & 15;
    else if (opcode >> 4 === 9 && offsets.size === 0) [register, offset] = [opcode & 15, 0];
    else {
      const dropped = bytesDropped(opcode, next);
      if (dropped === undefined) return undefined;
      offset += dropped;
    }
    if (popped === 0) return undefined;
    for (const one of registersIn(popped ?? 0)) {
      offsets.set(one, offset);
      offset += 4;
    }
  }
  const saved = new Map<number, Location>([...offsets].map(([one, at]) => [one, { at: at - offset }]));
  return { base: { register, offset }, saved };
}

/** `index` is where a table lies. Undefined for an address below all that it describes. */
export function entryFor(words: Words, index: Range, address: number): TableEntry | undefined {
  let low = 0;
  for (let high = Math.floor((index.end - index.start) / ENTRY_SIZE); low < high; ) {
    const middle = (low + high) >>> 1;
    if (targetAt(words, index.start + middle * ENTRY_SIZE) <= address) low = middle + 1;
    else high = middle;
  }
  if (low === 0) return undefined;
  const at = index.start + (low - 1) * ENTRY_SIZE;
  const instructions = instructionsOf(words, at + 4);
  return { start: targetAt(words, at), rule: instructions && interpret(instructions) };
}

function looksLikeEntry(at: number, first: number, second: number): boolean {
  const isNear = (word: number) => word !== 0 && !bit(word, 31) && Math.abs(signExtend(word, 31)) < FURTHEST_TABLE;
  const isAction = second === CANNOT_UNWIND || second >>> 24 === INLINE || (isNear(second) && second % 4 === 0);
  return isNear(first) && isAction && relative(at, first) !== at;
}

/** The entries from one on, while they are in order. */
function runFrom(words: Words, start: number): Range {
  let end = start;
  for (let last = -1; looksLikeEntry(end, words.at(end) ?? 0, words.at(end + 4) ?? 0); end += ENTRY_SIZE) {
    if (targetAt(words, end) < last) break;
    last = targetAt(words, end);
  }
  return { start, end };
}

/** Whether the table at `index` is the one for the function that starts at an address. */
export function describes(words: Words, index: Range, start: number): boolean {
  const entry = entryFor(words, index, start);
  const isLong = index.end - index.start >= CONVINCING * ENTRY_SIZE;
  return entry !== undefined && (entry.start === start || (isLong && targetAt(words, index.end - ENTRY_SIZE) > start));
}

/** The first word from `from` on that points backwards, to an address no later than `start`; or -1. */
function pointerBack(page: Uint32Array, base: number, from: number, start: number): number {
  for (let index = from; index < page.length; index++)
    if (page[index]! >>> 25 === 0x3f && relative(base + index * 4, page[index]!) <= start + 1) return index;
  return -1;
}

/** Looks through the memory after a function for its table. Most kernels keep no symbol that says where theirs is. */
export function findIndex(words: Words, start: number): Range | undefined {
  let lastUsed = start;
  const end = Math.min(start + FURTHEST_TABLE, 2 ** 32);
  for (let base = start - (start % PAGE_SIZE); base < end && base - lastUsed < LONGEST_GAP; base += PAGE_SIZE) {
    const bytes = words.space.read(base, PAGE_SIZE);
    const page = new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
    if (page.some(Boolean)) lastUsed = base;
    // The first entry points to this function or an earlier one.
    for (let at = pointerBack(page, base, 0, start); at >= 0; at = pointerBack(page, base, at + 1, start)) {
      const index = runFrom(words, base + at * 4);
      if (index.end > index.start && describes(words, index, start)) return index;
    }
  }
  return undefined;
}
