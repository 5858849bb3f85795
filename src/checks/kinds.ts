// The kinds of mistake that are reported, and how a user's choice among them is read.
import type { Misuse } from "../../peripherals/kit/index.ts";
import { suggestion } from "../base/suggestion.ts";
import { UserError } from "../base/user-error.ts";

interface Kind {
  readonly summary: string;
  /** It slows the guest, so it is off unless it is asked for. */
  readonly isCostly?: true;
}

export const KINDS: Readonly<Record<Misuse, Kind>> = {
  "clock-gated": { summary: "A block is used while its clock is off" },
  "clock-out-of-range": { summary: "A clock runs outside its range" },
  "voltage-too-low": { summary: "The CPU runs faster than its supply allows" },
  "pins-not-muxed": { summary: "A signal is used that reaches no pin" },
  "dram-not-ready": { summary: "DRAM is used before it is up, or is started wrongly" },
  "no-register": { summary: "An address is no register" },
  "read-only-write": { summary: "A read-only register or bit is written" },
  "reserved-write": { summary: "A write sets a reserved bit" },
  "fifo-overrun": { summary: "A full FIFO is written" },
  "fifo-underrun": { summary: "An empty FIFO is read" },
  "endless-poll": { summary: "A register is polled for a second and does not change" },
  "bad-descriptor": { summary: "A DMA descriptor cannot work" },
  "bad-setting": { summary: "A setting cannot work" },
  "bad-sequence": { summary: "A step is left out, comes out of order, or comes too soon" },
  "unaligned-access": { summary: "An unaligned access to device or strongly ordered memory", isCostly: true },
  "dirty-cache": { summary: "DMA meets data that may still be in the cache", isCostly: true },
  "stale-cache": { summary: "The CPU may read a cached line that DMA has outdated", isCostly: true },
  "stale-instructions": { summary: "Rewritten code runs with no clean or invalidation", isCostly: true },
  "stale-tlb": { summary: "A changed mapping is used with no TLB invalidation", isCostly: true },
};

export const ALL_KINDS = Object.keys(KINDS) as Misuse[];

const GROUPS: Readonly<Record<string, readonly Misuse[]>> = {
  all: ALL_KINDS,
  none: [],
  default: ALL_KINDS.filter((kind) => !KINDS[kind].isCostly),
};

/** Kinds and the words `all`, `none` and `default`, with commas or spaces between them. `none` drops those before it. Throws a UserError. */
export function parseKinds(text: string): Set<Misuse> {
  const words: string[] = text.toLowerCase().match(/[^\s,]+/g) ?? [];
  return new Set(
    words.slice(words.lastIndexOf("none") + 1).flatMap((word) => {
      if (Object.hasOwn(GROUPS, word)) return GROUPS[word]!;
      if (Object.hasOwn(KINDS, word)) return word as Misuse;
      const names = [...Object.keys(GROUPS), ...ALL_KINDS];
      throw new UserError(
        `There is no check "${word}"${suggestion(word, names) || `; choose from ${names.join(", ")}`}`,
      );
    }),
  );
}
