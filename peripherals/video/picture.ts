// Pictures as they pass between the display blocks. Nothing is worked out until a row is asked for.

/** Gives the value at a column. Colours are 0xAARRGGBB, signed or not. */
export type Row = (x: number) => number;

export interface Picture {
  readonly width: number;
  readonly height: number;
  row(y: number): Row;
}

/** Why a block puts out no picture, as a clause: "DEBE_EN is clear". */
export class NoPicture extends Error {}

/** Throws for the first condition that does not hold. */
export function needs(...conditions: readonly (readonly [holds: boolean, otherwise: string])[]): void {
  const failed = conditions.find(([holds]) => !holds);
  if (failed) throw new NoPicture(failed[1]);
}

/** Takes remarks on a picture that may not be what its programmer meant. */
export type Remark = (text: string) => void;

export type PictureSource = (remark: Remark) => Picture;

/** Fills `into` from DRAM, changing nothing and unseen by traces and watchpoints. */
export type MemoryPeek = (address: number, into: Uint8Array) => void;

export function recoloured(picture: Picture, change: (colour: number) => number): Picture {
  return {
    ...picture,
    row(y) {
      const row = picture.row(y);
      return (x) => change(row(x));
    },
  };
}

/** The top-left part of a picture, with `filler` wherever the picture is too small. */
export function framed(picture: Picture, width: number, height: number, filler: number): Picture {
  return {
    width,
    height,
    row(y) {
      if (y >= picture.height) return () => filler;
      const row = picture.row(y);
      return (x) => (x < picture.width ? row(x) : filler);
    },
  };
}

/** Masks for `packedRow` that turn a little-endian word's parts around. */
export const REVERSED_BYTES = 24;
export const REVERSED_HALVES = 16;

/**
 * A run of `count` values of `depth` bits each, from an address that counts bits. `order` is XORed into each
 * address, which is how every reordering within a word works out.
 */
export function packedRow(peek: MemoryPeek, start: number, depth: number, count: number, order = 0): Row {
  const skip = start % 32;
  const bytes = new Uint8Array(Math.ceil((skip + depth * count) / 32) * 4);
  peek((start - skip) / 8, bytes);
  if (depth < 8) {
    return (x) => {
      const at = (skip + x * depth) ^ order;
      return (bytes[at >> 3]! >> (at & 7)) & ((1 << depth) - 1);
    };
  }
  return (x) => {
    let value = 0;
    for (let bit = 0; bit < depth; bit += 8) value |= bytes[((skip + x * depth + bit) ^ order) >> 3]! << bit;
    return value;
  };
}
