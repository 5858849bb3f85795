// Encodings as bit patterns, and the decoder built from a table of them.
import type { Op } from "./op.ts";

type Letters<Pattern extends string, Found = never> = Pattern extends `${infer First}${infer Rest}`
  ? Letters<Rest, First extends "0" | "1" | " " | "-" | "+" | "." ? Found : Found | First>
  : Found;

/** One number for each letter of a pattern. */
export type Fields<Pattern extends string> = { readonly [Letter in Letters<Pattern> & string]: number };

/**
 * Bits of an instruction that do nothing but add a number to its branch target, its address or the value that it moves.
 * Instructions that differ only there are translated once.
 */
export interface Offset<Record = Readonly<{ [letter: string]: number }>> {
  readonly letters: string;
  readonly value: (fields: Record) => number;
}

export const PLAIN_OFFSET: Offset<Fields<"i">> = { letters: "i", value: ({ i }) => i };
export const SIGNED_OFFSET: Offset<Fields<"Ui">> = { letters: "i", value: ({ U, i }) => (U ? i : -i) };

export interface Encoding {
  readonly pattern: string;
  readonly name: string;
  readonly mask: number;
  readonly match: number;
  /** The bits that should be zero or one, and their values. They do not affect decoding. */
  readonly adviceMask: number;
  readonly advice: number;
  /** The runs of bits that make up the fields, most significant first: three numbers each, for letter, shift and width. */
  readonly runs: readonly number[];
  readonly meaning: (op: Op, fields: Readonly<Record<string, number>>) => void;
  readonly offset: Offset["value"] | undefined;
  readonly offsetMask: number;
}

/**
 * In a pattern, 0 and 1 must match and a letter is a bit of that field; a field's bits join up in the order written.
 * `-` should be zero and `+` should be one, and `.` is ignored. Where patterns overlap, the first in the table wins.
 */
export function encoding<Pattern extends string>(
  pattern: Pattern,
  name: string,
  meaning: (op: Op, fields: Fields<Pattern>) => void,
  offset?: Offset<Fields<NoInfer<Pattern>>>,
): Encoding {
  const symbols = pattern.replaceAll(" ", "");
  if (symbols.length !== 16 && symbols.length !== 32) throw new Error(`${name}: ${symbols.length} bits in ${pattern}`);
  let mask = 0;
  let match = 0;
  let adviceMask = 0;
  let advice = 0;
  let offsetMask = 0;
  const runs: number[] = [];
  for (let index = 0; index < symbols.length; index++) {
    const symbol = symbols[index]!;
    const shift = symbols.length - 1 - index;
    if (symbol === "0" || symbol === "1") {
      mask |= 1 << shift;
      if (symbol === "1") match |= 1 << shift;
    } else if (symbol === "-" || symbol === "+") {
      adviceMask |= 1 << shift;
      if (symbol === "+") advice |= 1 << shift;
    } else if (symbol !== ".") {
      const width = symbols[index - 1] === symbol ? runs.splice(-3)[2]! : 0;
      runs.push(symbol.charCodeAt(0), shift, width + 1);
      if (offset?.letters.includes(symbol)) offsetMask |= 1 << shift;
    }
  }
  const untyped = { meaning, offset: offset?.value } as Pick<Encoding, "meaning" | "offset">;
  return {
    pattern,
    name,
    mask,
    match,
    adviceMask,
    advice,
    runs,
    offsetMask,
    meaning: untyped.meaning,
    offset: untyped.offset,
  };
}

// One record serves every instruction, with a getter for each letter. Storing by a variable name would be much slower.
const values = new Int32Array(128);
const fields: Readonly<Record<string, number>> = Object.create(
  Object.create(
    null,
    Object.fromEntries(
      [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"].map((letter) => {
        const code = letter.charCodeAt(0);
        return [letter, { get: () => values[code] }];
      }),
    ),
  ),
);

/** The fields of a word. The record is reused by the next call, so a meaning must destructure it. */
export function fieldsOf({ runs }: Encoding, word: number): Readonly<Record<string, number>> {
  for (let at = 0; at < runs.length; at += 3) values[runs[at]!] = 0;
  for (let at = 0; at < runs.length; at += 3) {
    const letter = runs[at]!;
    const width = runs[at + 2]!;
    values[letter] = (values[letter]! << width) | ((word >>> runs[at + 1]!) & ((1 << width) - 1));
  }
  return fields;
}

export class Decoder {
  private readonly buckets = new Map<number, readonly Encoding[]>();

  /** `keyMask` picks the bits that best tell the encodings apart; candidates are grouped by them on first sight. */
  constructor(
    readonly encodings: readonly Encoding[],
    private readonly keyMask: number,
  ) {}

  decode(word: number): Encoding | undefined {
    const key = word & this.keyMask;
    let bucket = this.buckets.get(key);
    if (!bucket) {
      bucket = this.encodings.filter(({ mask, match }) => ((match ^ key) & mask & this.keyMask) === 0);
      this.buckets.set(key, bucket);
    }
    for (const candidate of bucket) if ((word & candidate.mask) === candidate.match) return candidate;
    return undefined;
  }
}
