// Each macroblock's segment, which lasts until a frame names new ones. Where the chip keeps it is not known. The driver
// gives the engine no other buffer, and leaves the last 4 KiB of its table's buffer unused, so we keep it there. That
// way each stream has its own.
import { DecodingError } from "../decoding-error.ts";
import type { Engine } from "../engine.ts";
import type { Settings } from "./settings.ts";
import { readFromTable, writeToTable } from "./table.ts";

const OFFSET = 0x1400;
/** At two bits each, enough for the macroblocks of 2048 by 2048 pixels. */
const ROOM = 0x1000;

export class SegmentMap {
  private readonly packed: Uint8Array;
  /** A key frame that names no segments puts every macroblock in the first. */
  private readonly isNew: boolean;

  constructor(
    private readonly engine: Engine,
    { columns, rows, isKey, hasSegments, namesSegments }: Settings,
  ) {
    this.packed = new Uint8Array((columns * rows + 3) >> 2);
    this.isNew = isKey || namesSegments;
    if (this.isNew || !hasSegments) return;
    if (this.packed.length > ROOM)
      throw new DecodingError("setting", "The VP8 frame is too large for its segment map to be kept");
    readFromTable(engine, OFFSET, this.packed);
  }

  get(index: number): number {
    return (this.packed[index >> 2]! >> (2 * (index & 3))) & 3;
  }

  /** Once for each macroblock of a frame that names segments. */
  set(index: number, segment: number): void {
    this.packed[index >> 2]! |= segment << (2 * (index & 3));
  }

  save(): void {
    if (this.isNew) writeToTable(this.engine, OFFSET, this.packed.subarray(0, ROOM));
  }
}
