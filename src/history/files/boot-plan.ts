// The boot plan in a file. A machine needs it whenever it resets, and when its SPL returns.

import type { BootPlan } from "../../boot/plan.ts";
import type { Chunk } from "../../boot/program.ts";
import type { Memories } from "../../machine/memories.ts";
import { check, type Fields, isCount, isFields } from "./values.ts";

const LARGEST_WORD = 2 ** 32 - 1;
/** The core registers below the stack pointer. */
const MOST_PARAMETERS = 13;

/** The plan, and apart from it the bytes of its chunks, in order. */
export function planForFile({ spl, program, data, fallbackEntry }: BootPlan): { plan: Fields; contents: Buffer } {
  const contents: Buffer[] = [];
  const describe = ({ address, size, data: bytes, untouched }: Chunk) => {
    contents.push(bytes);
    return { address, size, length: bytes.length, untouched };
  };
  const plan = {
    spl: spl && describe(spl),
    program: program && { ...program, chunks: program.chunks.map(describe) },
    data: data.map(describe),
    fallbackEntry,
  };
  return { plan, contents: Buffer.concat(contents) };
}

/** `name` is the file's. Throws a Damage. */
export function planFromFile(plan: unknown, contents: Buffer, name: string, memories: Memories): BootPlan {
  const complaint = "a boot plan that cannot be followed";
  const isWord = (value: unknown) => isCount(value, LARGEST_WORD);
  let used = 0;
  function chunk(saved: unknown): Chunk {
    check(isFields(saved), complaint);
    const { address, size, length, untouched = [] } = saved;
    check(isWord(address) && isWord(size) && memories.holds(address, size), complaint);
    check(isCount(length, Math.min(size, contents.length - used)), complaint);
    check(Array.isArray(untouched), complaint);
    const ranges = untouched.map((range: unknown) => {
      check(isFields(range) && isCount(range.end, size) && isCount(range.start, range.end), complaint);
      return { start: range.start, end: range.end };
    });
    used += length;
    return {
      name,
      address,
      size,
      data: contents.subarray(used - length, used),
      ...(ranges.length > 0 && { untouched: ranges }),
    };
  }
  function program(saved: unknown): BootPlan["program"] {
    check(isFields(saved), complaint);
    const { chunks, entry, parameters = [] } = saved;
    check(Array.isArray(chunks) && isWord(entry) && Array.isArray(parameters), complaint);
    check(parameters.length <= MOST_PARAMETERS && parameters.every(isWord), complaint);
    return { chunks: chunks.map(chunk), entry, parameters };
  }
  check(isFields(plan) && Array.isArray(plan.data), complaint);
  const { fallbackEntry } = plan;
  check(fallbackEntry === undefined || isWord(fallbackEntry), complaint);
  return {
    spl: plan.spl === undefined ? undefined : chunk(plan.spl),
    program: plan.program === undefined ? undefined : program(plan.program),
    data: plan.data.map(chunk),
    fallbackEntry,
  };
}
