// Offsets into a NAND chip, as messages show them. They may need more than 32 bits.

export const offsetText = (offset: number): string => `0x${offset.toString(16)}`;
