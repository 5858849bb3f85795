// What RAM holds at power-on when it is not zeros. Files hold only the seed, so the sequence may never change.
import { PAGE_SIZE } from "../cpu/layout.ts";
import type { Filler } from "../cpu/ram.ts";
import type { Memories } from "./memories.ts";

const GOLDEN_RATIO = 0x9e3779b9;

/** MurmurHash3's finaliser: each bit of the result depends on every bit of the argument. */
function mix(word: number): number {
  const first = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

/** Each word depends on the seed and its physical address alone. */
export function ramNoise(seed: number, memories: Pick<Memories, "addressOf">): Filler {
  const key = mix(seed + GOLDEN_RATIO);
  return (page, words) => {
    const address = memories.addressOf(page * PAGE_SIZE);
    for (let index = 0; index < words.length; index++) words[index] = mix(mix(address + index * 4) ^ key);
  };
}
