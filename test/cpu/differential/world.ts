// The small machine that both emulators are given: a page of code, two of data, and the registers.

export const CODE = 0x10000;
export const DATA = 0x20000;
export const CODE_SIZE = 0x2000;
export const DATA_SIZE = 0x2000;

/** Undefined as an ARM instruction, and as Thumb from either halfword, so a run ends wherever it leaves its program. */
export const FILLER = 0xe7fddefe;

export const MODES = { usr: 0x10, fiq: 0x11, irq: 0x12, svc: 0x13, abt: 0x17, und: 0x1b, sys: 0x1f };

/** The banked registers that are compared, as mode and register number; 16 is the SPSR. */
export const BANKED = [
  ...[8, 9, 10, 11, 12, 13, 14, 16].map((n) => [MODES.sys, n]),
  ...[8, 9, 10, 11, 12, 13, 14, 16].map((n) => [MODES.fiq, n]),
  ...[MODES.irq, MODES.svc, MODES.abt, MODES.und].flatMap((mode) => [13, 14, 16].map((n) => [mode, n])),
];

/** The code pages with a program in them. */
export function codeImage({ start, instructions }) {
  const image = Buffer.from(new Uint32Array(CODE_SIZE / 4).fill(FILLER).buffer);
  let at = start - CODE;
  for (const { bytes } of instructions) at += bytes.copy(image, at);
  if (at % 4) image.writeUInt16LE(FILLER & 0xffff, at);
  return image;
}
