// The entries of polygon lists, which the builder writes and the pixel processor reads. Each is a value and then a code.
// A driver writes only the first three kinds. The others are ours, since nobody has published the chip's.

/** The top eight bits of a code. */
export const ListCode = {
  START_TILE: 0xb8,
  END_FRAME: 0xbc,
  /** A call or a jump. */
  LINK: 0xb0,
  RETURN: 0xb4,
  /** The value is the address of the render state, of the positions, or of the sizes of points. */
  RENDER_STATE: 0xc0,
  POSITIONS: 0xc1,
  POINT_SIZES: 0xc2,
  /** A float: the width of all lines or points. */
  SIZE: 0xc3,
  /** The value has the left and right, and the next entry's the top and bottom, in 16 bits each. */
  COLUMNS: 0xc4,
  ROWS: 0xc5,
} as const;

export const CODE_SHIFT = 24;
export const ENTRY_SIZE = 8;

/** The top four bits of a primitive's code. The other 60 bits of the entry are three vertex numbers. */
export const Shape = { POINT: 2, LINE: 3, TRIANGLE: 4, RECTANGLE: 5 } as const;
export const MOST_VERTICES = 1 << 20;

export const Link = { ALIGNMENT: 32, SHIFT: 3, ADDRESS: 0x1ffffffc, IS_CALL: 0x40000000 };

export const primitiveValue = (first: number, second: number) => first | (second << 20);
export const primitiveCode = (shape: number, second: number, third: number) =>
  (shape << 28) | (third << 8) | (second >> 12);

export function verticesOf(value: number, code: number, into: Int32Array): void {
  into[0] = value & (MOST_VERTICES - 1);
  into[1] = (value >>> 20) | ((code & 0xff) << 12);
  into[2] = (code >> 8) & (MOST_VERTICES - 1);
}
