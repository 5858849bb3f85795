// Draws random instructions from the CPU's own decode tables.

import { DECODERS, isWideThumb, runArm, runThumb16, runThumb32 } from "../../../src/cpu/isa/instruction-set.ts";
import { advanceIt } from "../../../src/cpu/isa/it-state.ts";
import { Op } from "../../../src/cpu/isa/op.ts";
import { knownDifference, THREAD_REGISTER } from "./known-differences.ts";

const IN_ARM = ["arm", "armUnconditional", "coprocessor", "neonData", "neonMemory"];
const IN_THUMB = ["thumb16", "thumb32", "coprocessor", "neonData", "neonMemory"];

/** Every encoding once for each instruction set that has it. */
export const SUBJECTS = [false, true].flatMap((thumb) =>
  (thumb ? IN_THUMB : IN_ARM).flatMap((table) =>
    DECODERS[table].encodings.map((encoding) => ({ thumb, table, encoding, name: `${table}: ${encoding.name}` })),
  ),
);

/** The word as it is in memory, from its form in the table. */
function inInstructionSet(random, { thumb, table }, word) {
  const low = word & 0x0fffffff;
  if (!thumb)
    return table === "arm" || table === "coprocessor"
      ? ((random.chance(0.7) ? 14 : random.below(14)) << 28) | low
      : word;
  if (table === "coprocessor") return (0xe << 28) | low;
  if (table === "neonData") return (0xef << 24) | ((word & (1 << 24)) << 4) | (word & 0xffffff);
  return table === "neonMemory" ? (0xf9 << 24) | (word & 0xffffff) : word;
}

const op = new Op();

function describe(subject, tableWord, word, { user, it }) {
  const { thumb, table } = subject;
  const size = table === "thumb16" ? 2 : 4;
  if (thumb && isWideThumb(size === 2 ? word : word >>> 16) !== (size === 4)) return undefined;
  if (table === "thumb32" && ((word >>> 20) & 0xff1) === 0xf90) return undefined;
  op.clear();
  op.mode = { thumb, user, strictAlignment: false, bigEndian: false };
  op.open(0, size, it, advanceIt(it), 0);
  op.begin(14);
  (thumb ? (size === 2 ? runThumb16 : runThumb32) : runArm)(op, word);
  if (op.rejected === "unpredictable") return undefined;
  const encoding = DECODERS[table].decode(tableWord);
  if (encoding && (tableWord & encoding.adviceMask) !== encoding.advice) return undefined;
  const bytes = Buffer.alloc(size);
  if (size === 2) bytes.writeUInt16LE(word);
  else bytes.writeInt32LE(thumb ? (word << 16) | (word >>> 16) : word | 0);
  const instruction = {
    table,
    thumb,
    user,
    encoding,
    name: encoding?.name ?? "unallocated",
    /** In the table's form. */
    word: tableWord >>> 0,
    bytes,
    it,
    nextIt: op.nextIt,
    isUndefined: op.rejected === "undefined",
    endsBlock: op.endsBlock,
  };
  return knownDifference(instruction) ? undefined : instruction;
}

function randomBits(random) {
  // Plain random bits seldom give a field of all zeros or all ones, which is where the special cases are.
  const bits = random.word();
  const nibble = 0xf << (random.below(8) * 4);
  return random.pick([bits, bits, bits, bits & random.word(), bits | nibble, bits & ~nibble]);
}

/** An instance of the subject's encoding; undefined if the draw is unpredictable or a known difference. */
export function draw(random, subject, context) {
  const { adviceMask, advice, name } = subject.encoding;
  const { mask, match } = name === "MRC, MCR" ? THREAD_REGISTER : subject.encoding;
  const word =
    (match | advice | (randomBits(random) & ~(mask | adviceMask))) & (subject.table === "thumb16" ? 0xffff : -1);
  return describe(subject, word, inInstructionSet(random, subject, word), context);
}

/** The same, with one of the encoding's fixed bits flipped: a neighbour, which is often undefined. */
export function drawNeighbour(random, subject, context) {
  const { mask, match, adviceMask, advice } = subject.encoding;
  const flipped = mask & (1 << random.below(subject.table === "thumb16" ? 16 : 24));
  const word =
    ((match ^ flipped) | advice | (randomBits(random) & ~(mask | adviceMask))) &
    (subject.table === "thumb16" ? 0xffff : -1);
  // That bit moves a NEON load or store to another table.
  if (subject.table === "neonMemory" && word & (1 << 20)) return undefined;
  return describe(subject, word, inInstructionSet(random, subject, word), context);
}

/** A conditional branch by `displacement` bytes from its own address, four bytes long in either instruction set. */
export function branch(thumb, condition, displacement) {
  const bytes = Buffer.alloc(4);
  if (thumb) {
    const halfwords = (displacement - 4) >> 1;
    const sign = halfwords < 0 ? 1 : 0;
    bytes.writeUInt16LE(0xf000 | (sign << 10) | (condition << 6) | ((halfwords >> 11) & 0x3f));
    bytes.writeUInt16LE(0x8000 | (sign * 0x2800) | (halfwords & 0x7ff), 2);
  } else bytes.writeInt32LE((condition << 28) | 0x0a000000 | (((displacement - 8) >> 2) & 0xffffff));
  return { name: "B", bytes, it: 0, nextIt: 0 };
}
