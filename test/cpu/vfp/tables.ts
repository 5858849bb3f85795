// Tables of operands that a guest loops over by itself, which gets through far more of them than single steps do.
import { expect } from "vitest";
import { Subject } from "../differential/subject.ts";
import { CODE, DATA, DATA_SIZE } from "../differential/world.ts";
import { startingState } from "./program.ts";

/** A row is d4, d5, d6 and the FPSCR. d4 and the FPSCR are written back. */
export const ROW = 32;
export const FPSCR_OFFSET = 24;
export const ROWS = DATA_SIZE / ROW;
export const TABLES = Number(process.env.VFP_TABLES ?? 40);
export const START = startingState({ core: [DATA, ROWS] });

export const loopAround = (instructions) => `
  next: vldm r0, {d4-d6}
  ldr r2, [r0, #${FPSCR_OFFSET}]
  vmsr fpscr, r2
  ${instructions}
  vmrs r2, fpscr
  vstr d4, [r0]
  str r2, [r0, #${FPSCR_OFFSET}]
  add r0, #${ROW}
  subs r1, #1
  bne next`;

/** `makeRow` gives the three registers and the FPSCR. */
export function table(makeRow) {
  const rows = Buffer.alloc(DATA_SIZE);
  for (let row = 0; row < DATA_SIZE; row += ROW) {
    const [registers, fpscr] = makeRow();
    registers.forEach((bits, index) => void rows.writeBigUInt64LE(bits, row + index * 8));
    rows.writeUInt32LE(fpscr >>> 0, row + FPSCR_OFFSET);
  }
  return rows;
}

function firstDifference(given, ours, theirs) {
  const show = (rows, row) =>
    Buffer.from(rows.subarray(row, row + ROW))
      .swap64()
      .toString("hex")
      .match(/.{16}/g);
  let row = 0;
  while (ours.compare(theirs, row, row + ROW, row, row + ROW) === 0) row += ROW;
  return `${show(given, row)} gave\n${show(ours, row)} in place of\n${show(theirs, row)}`;
}

const engines = { interpreter: new Subject("interpreter"), compiled: new Subject("eager") };

/** Runs an image of `loopAround` over the rows on both engines. */
export function expectRows(image, rows, expected) {
  for (const [name, engine] of Object.entries(engines)) {
    engine.begin(image, CODE, START, rows);
    engine.advance(ROWS * 20);
    if (!engine.data.equals(expected)) expect.fail(`${name}: ${firstDifference(rows, engine.data, expected)}`);
  }
}
