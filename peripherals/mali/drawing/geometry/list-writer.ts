// Appends to the polygon lists. Each starts in a piece that the driver gives it, and goes on in pieces from the heap.
import { type BuilderJob, type GeometryJob, MOST_BLOCKS } from "../../jobs.ts";
import type { AddressSpace } from "../address-space.ts";
import { field } from "../numbers.ts";
import { CODE_SHIFT, ENTRY_SIZE, Link, ListCode } from "../polygon-list.ts";
import { Stopped } from "../trouble.ts";
import { Setting } from "./commands.ts";

const SMALLEST_PIECE = 128;
const TILE_SHIFT = 4;

/** How the frame is cut into blocks of tiles. The shifts take a pixel's coordinate to its block's. */
export function blocksOf({ settings, blocksAcross }: BuilderJob) {
  const [tiles, blocks] = [settings[Setting.TILES]!, settings[Setting.BLOCKS]!];
  const [width, height] = [24, 8].map((bit) => (field(tiles, bit, 8) + 1) << TILE_SHIFT) as [number, number];
  const [shiftX, shiftY] = [0, 16].map((bit) => field(blocks, bit, 4) + TILE_SHIFT) as [number, number];
  return { width, height, shiftX, shiftY, count: blocksAcross * (((height - 1) >> shiftY) + 1) };
}

export class ListWriter {
  private readonly job: BuilderJob;
  private readonly heap: GeometryJob["heap"];

  constructor(
    private readonly memory: AddressSpace,
    { builder, heap }: GeometryJob,
  ) {
    this.job = builder;
    this.heap = heap;
  }

  /** If it throws, the list is as it was. */
  append(block: number, value: number, code: number): void {
    const { tails, limits } = this.job;
    if (this.tailOf(block) + ENTRY_SIZE === limits[block]) {
      const { heap } = this;
      const piece = Math.ceil(heap.next / Link.ALIGNMENT) * Link.ALIGNMENT;
      if (piece + this.pieceSize > heap.end) throw new Stopped("heap-full", "The heap for polygon lists is full");
      this.put(tails[block]!, piece >>> Link.SHIFT, ListCode.LINK << CODE_SHIFT);
      tails[block] = piece;
      heap.next = piece + this.pieceSize;
      limits[block] = heap.next;
    }
    this.put(tails[block]!, value, code);
    tails[block]! += ENTRY_SIZE;
  }

  /** A piece always has room for one more entry. */
  finish(block: number): void {
    this.put(this.tailOf(block), 0, ListCode.RETURN << CODE_SHIFT);
  }

  private get pieceSize(): number {
    return SMALLEST_PIECE << field(this.job.settings[Setting.PRIMITIVES]!, 8, 2);
  }

  private tailOf(block: number): number {
    const { job, memory } = this;
    if (block >= MOST_BLOCKS)
      throw new Stopped("too-many-blocks", `The frame has more than ${MOST_BLOCKS} blocks of tiles`);
    if (job.limits[block] === 0) {
      memory.purpose = "the table of polygon lists";
      job.tails[block] = memory.word(job.table + block * 4) & -ENTRY_SIZE;
      job.limits[block] = job.tails[block]! + this.pieceSize;
    }
    return job.tails[block]!;
  }

  private put(address: number, value: number, code: number): void {
    this.memory.purpose = "a polygon list";
    this.memory.store(address, value);
    this.memory.store(address + 4, code);
  }
}
