// The states that can be gone back to. A checkpoint holds the devices' state, and the old contents of each page and
// block that was written before the next checkpoint. Going back to one drops the later ones: re-execution remakes them.
import { PAGE_SIZE } from "../cpu/layout.ts";
import type { Ram } from "../cpu/ram.ts";
import type { Machine, MachineState } from "../machine/machine.ts";
import { sizeOf } from "../machine/plain-data.ts";
import type { Disk } from "./disks.ts";
import { BLANK_PAGE, type PagePool } from "./page-pool.ts";
import type { Bookmark } from "./timeline.ts";

type Space = Ram | Disk;

export interface Checkpoint extends Bookmark {
  readonly state: MachineState;
  readonly stateBytes: number;
  readonly restoreSurroundings: () => void;
  /** This and the following fields describe the stretch up to the next checkpoint. */
  readonly undo: Map<Space, Map<number, Uint8Array>>;
  inputBytes: number;
  /** The host's milliseconds that it took. */
  work: number;
}

/** Enough for the gaps to grow by a third from one to the next, from milliseconds to days. */
const MOST_CHECKPOINTS = 64;
const UNDO_ENTRY_BYTES = 48;

/** Announces only the words that differ, since a write to translated code discards it. */
function restorePage(ram: Ram, page: number, bytes: Uint8Array): void {
  const base = page * PAGE_SIZE;
  const present = new Int32Array(ram.bytes.buffer, ram.bytes.byteOffset + base, PAGE_SIZE / 4);
  const wanted = new Int32Array(bytes.buffer, bytes.byteOffset, PAGE_SIZE / 4);
  for (let word = 0; word < wanted.length; word++) {
    const first = word;
    while (word < wanted.length && present[word] !== wanted[word]) word++;
    if (word > first) ram.willWrite(base + first * 4, (word - first) * 4);
  }
  present.set(wanted);
}

export class Checkpoints {
  /** Oldest first. */
  readonly list: Checkpoint[] = [];
  /** A part's state is charged to each checkpoint that shares it, since any of them may be the last to go. */
  private readonly partBytes = new WeakMap<object, number>();
  private otherBytes = 0;

  constructor(
    private readonly machine: Pick<Machine, "cpu" | "restore" | "save">,
    private readonly pool: PagePool,
  ) {}

  get bytes(): number {
    return this.pool.bytesInUse + this.otherBytes;
  }

  get latest(): Checkpoint {
    return this.list.at(-1)!;
  }

  take(bookmark: Bookmark, restoreSurroundings: () => void): void {
    const state = this.machine.save(this.list.at(-1)?.state);
    let stateBytes = sizeOf(state.cpu);
    for (const part of Object.values(state.parts)) {
      if (!this.partBytes.has(part)) this.partBytes.set(part, sizeOf(part));
      stateBytes += this.partBytes.get(part)!;
    }
    this.list.push({ ...bookmark, state, stateBytes, restoreSurroundings, undo: new Map(), inputBytes: 0, work: 0 });
    this.otherBytes += stateBytes;
    this.watchRam();
  }

  chargeInput(bytes: number): void {
    this.latest.inputBytes += bytes;
    this.otherBytes += bytes;
  }

  /** Call before each write to a block. */
  keepBlock(disk: Disk, block: number): void {
    if (!this.undoOf(this.latest, disk).has(block)) this.keep(disk, block, disk.block(block));
  }

  /** Puts the machine and its media back. */
  restore(checkpoint: Checkpoint): void {
    const { ram } = this.machine.cpu;
    while (this.latest !== checkpoint) this.merge(this.list.length - 1);
    ram.onDirty = undefined;
    for (const [space, pages] of checkpoint.undo) {
      for (const [page, bytes] of pages) {
        if (space === ram) restorePage(ram, page, bytes);
        else (space as Disk).undo(page, bytes);
      }
    }
    this.empty(checkpoint);
    this.watchRam();
    checkpoint.restoreSurroundings();
    this.machine.restore(checkpoint.state);
  }

  /** Merges until the gaps grow with age, and then gives up the oldest, unless told to keep it. */
  thin(budget: number, keepsOldest: boolean): void {
    const { list } = this;
    while (list.length > MOST_CHECKPOINTS || (this.bytes > budget && list.length > (keepsOldest ? 2 : 1))) {
      const { index, gapToAge } = this.leastMissed();
      if (list.length > MOST_CHECKPOINTS || keepsOldest || gapToAge <= 1) this.merge(index);
      else this.release(list.shift()!);
    }
  }

  /** Frees the checkpoints. The object must not be used afterwards. */
  close(): void {
    this.machine.cpu.ram.onDirty = undefined;
    for (const checkpoint of this.list) this.empty(checkpoint);
  }

  private watchRam(): void {
    const { ram } = this.machine.cpu;
    ram.markClean();
    ram.onDirty = (page) => this.keep(ram, page, ram.isUsed(page) || !ram.startsAsZeros ? ram.page(page) : BLANK_PAGE);
  }

  private keep(space: Space, page: number, bytes: Uint8Array): void {
    this.undoOf(this.latest, space).set(page, this.pool.copy(bytes));
    this.otherBytes += UNDO_ENTRY_BYTES;
  }

  private undoOf({ undo }: Checkpoint, space: Space): Map<number, Uint8Array> {
    if (!undo.has(space)) undo.set(space, new Map());
    return undo.get(space)!;
  }

  /** The checkpoint, other than the first and the last, that would leave the smallest gap for its age. */
  private leastMissed(): { index: number; gapToAge: number } {
    const { list } = this;
    let best = { index: 1, gapToAge: Number.POSITIVE_INFINITY };
    let age = Number.MIN_VALUE + this.latest.work;
    for (let index = list.length - 2; index > 0; index--) {
      const gapToAge = (list[index - 1]!.work + list[index]!.work) / age;
      if (gapToAge <= best.gapToAge) best = { index, gapToAge };
      age += list[index]!.work;
    }
    return best;
  }

  /** Removes a checkpoint, and adds its stretch to the one before. */
  private merge(index: number): void {
    const [removed] = this.list.splice(index, 1) as [Checkpoint];
    const earlier = this.list[index - 1]!;
    for (const [space, pages] of removed.undo) {
      const kept = this.undoOf(earlier, space);
      for (const [page, bytes] of pages) {
        if (kept.has(page)) this.discard(bytes);
        else kept.set(page, bytes);
      }
    }
    earlier.inputBytes += removed.inputBytes;
    earlier.work += removed.work;
    this.otherBytes -= removed.stateBytes;
  }

  private release(checkpoint: Checkpoint): void {
    this.empty(checkpoint);
    this.otherBytes -= checkpoint.stateBytes;
  }

  private empty(checkpoint: Checkpoint): void {
    for (const pages of checkpoint.undo.values()) for (const bytes of pages.values()) this.discard(bytes);
    checkpoint.undo.clear();
    this.otherBytes -= checkpoint.inputBytes;
    checkpoint.inputBytes = 0;
    checkpoint.work = 0;
  }

  private discard(bytes: Uint8Array): void {
    this.pool.free(bytes);
    this.otherBytes -= UNDO_ENTRY_BYTES;
  }
}
