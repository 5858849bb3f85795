// The little-endian numbers and strings of which ELF and DWARF are made.

export type Bytes = readonly number[];

export const u16 = (value: number): Bytes => [value & 0xff, (value >>> 8) & 0xff];
export const u32 = (value: number): Bytes => [value & 0xff, (value >>> 8) & 0xff, (value >>> 16) & 0xff, value >>> 24];
export const cString = (text: string): Bytes => [...Buffer.from(text), 0];

/** Appends, and returns the offset at which it did. */
export function append(to: number[], ...pieces: Bytes[]): number {
  const offset = to.length;
  for (const piece of pieces) for (const byte of piece) to.push(byte);
  return offset;
}
