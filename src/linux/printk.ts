// Reads the kernel's log from the ring that Linux has had since 5.10, which is found by its structure.
import { type Kernel, LARGEST_IMAGE } from "./kernel.ts";
import { type KernelMemory, printable } from "./memory.ts";

export interface LogRecord {
  readonly nanoseconds: bigint;
  readonly text: string;
}

interface Ring {
  readonly countBits: number;
  readonly descriptors: number;
  readonly details: number;
  readonly newest: number;
  readonly text: number;
}

const RingField = { COUNT_BITS: 0, DESCRIPTORS: 1, DETAILS: 2, NEWEST: 3 };
/** The word with the text ring's size, before its address. Linux 5.18 moved it on by one. */
const TEXT_RING_WORDS = [5, 6];
const RING_WORDS = 8;
/** The text ring has 32 bytes for each descriptor. */
const TEXT_BITS = 5;
const CountBits = { LEAST: 7, MOST: 20 };
const Descriptor = { STATE: 0, BEGIN: 4, NEXT: 8, LENGTH: 12 };
const Details = { TIME: 8, TEXT_LENGTH: 16, LENGTH: 88 };
const ID_BITS = 30;
const ID_MASK = 2 ** ID_BITS - 1;
/** Committed and finalised; the others are being written, or were overwritten. */
const READABLE_STATES = [1, 2];
/** The odd position that stands for an empty line. */
const NO_TEXT = 3;
const BLOCK_HEADER = 4;

const slotOf = ({ countBits }: Ring, id: number) => id & (2 ** countBits - 1);

function ringAt(words: Uint32Array, at: number, memory: KernelMemory, { start }: Kernel): Ring | undefined {
  const countBits = words[at + RingField.COUNT_BITS]!;
  const textRing = TEXT_RING_WORDS.find((word) => words[at + word] === countBits + TEXT_BITS);
  if (textRing === undefined) return undefined;
  const ring = {
    countBits,
    descriptors: words[at + RingField.DESCRIPTORS]!,
    details: words[at + RingField.DETAILS]!,
    newest: words[at + RingField.NEWEST]!,
    text: words[at + textRing + 1]!,
  };
  if (Math.min(ring.descriptors, ring.details, ring.text) < start) return undefined;
  // The newest record's id is set a moment after it is claimed.
  const holds = (id: number) => {
    const state = memory.word(ring.descriptors + slotOf(ring, id) * Descriptor.LENGTH);
    return state !== undefined && (state & ID_MASK) === (id & ID_MASK);
  };
  return holds(ring.newest) || holds(ring.newest - 1) ? ring : undefined;
}

/** With `log_buf_len=`, a larger ring takes over from the built-in one. */
function findRing(memory: KernelMemory, kernel: Kernel): Ring | undefined {
  const start = memory.offsetOf(kernel.start);
  let best: Ring | undefined;
  for (const run of start < 0 ? [] : memory.usedRuns(start, start + LARGEST_IMAGE)) {
    const words = new Uint32Array(run.buffer, run.byteOffset, run.length / 4);
    for (let at = 0; at + RING_WORDS <= words.length; at++) {
      const bits = words[at]!;
      if (bits > CountBits.MOST || bits < CountBits.LEAST || bits <= (best?.countBits ?? 0)) continue;
      best = ringAt(words, at, memory, kernel) ?? best;
    }
  }
  return best;
}

/** Oldest first. Undefined if there is no ring. */
export function readLog(memory: KernelMemory, kernel: Kernel): LogRecord[] | undefined {
  const ring = findRing(memory, kernel);
  if (!ring) return undefined;
  const count = 2 ** ring.countBits;
  const text = memory.read(ring.text, count << TEXT_BITS);
  const descriptors = memory.read(ring.descriptors, count * Descriptor.LENGTH);
  if (text.length < count << TEXT_BITS || descriptors.length < count * Descriptor.LENGTH) return undefined;
  const records: LogRecord[] = [];
  // Records that overlap, in a damaged ring, must not add up to more than it holds.
  let room = text.length;
  for (let id = ring.newest - count + 1; id <= ring.newest && room >= 0; id++) {
    const slot = slotOf(ring, id);
    const field = (offset: number) => descriptors.readUInt32LE(slot * Descriptor.LENGTH + offset);
    const [state, begin, next] = [field(Descriptor.STATE), field(Descriptor.BEGIN), field(Descriptor.NEXT)];
    if ((state & ID_MASK) !== (id & ID_MASK) || !READABLE_STATES.includes(state >>> ID_BITS)) continue;
    const details = memory.read(ring.details + slot * Details.LENGTH, Details.LENGTH);
    if (details.length < Details.LENGTH || (begin % 2 === 1 && begin !== NO_TEXT)) continue;
    const length = begin === NO_TEXT ? 0 : details.readUInt16LE(Details.TEXT_LENGTH);
    // A block that would cross the end of the ring is stored at its start instead.
    const wraps = next % text.length !== 0 && next % text.length < begin % text.length;
    const at = (wraps ? 0 : begin % text.length) + BLOCK_HEADER;
    room -= length;
    const line = printable(text.toString("latin1", at, at + length));
    records.push({ nanoseconds: details.readBigUInt64LE(Details.TIME), text: line });
  }
  return records;
}

/** As the console shows it. */
export function formatRecord({ nanoseconds, text }: LogRecord): string {
  const microseconds = `${nanoseconds / 1000n}`.padStart(7, "0");
  const stamp = `[${microseconds.slice(0, -6).padStart(5)}.${microseconds.slice(-6)}] `;
  return stamp + text.replaceAll("\n", `\n${stamp}`);
}
