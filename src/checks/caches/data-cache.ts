// Which lines the data caches may hold, and where that conflicts with DMA. The source is ARMv7-A's "Caches and branch
// predictors": a line may stay for ever or be evicted at any moment, so only maintenance changes what is known here.
import { hex } from "../../base/numbers.ts";
import { LINE_SHIFT, LINE_SIZE, type Shadow } from "../../cpu/probe/shadow.ts";
import type { Handovers } from "./handovers.ts";
import type { Hazards } from "./hazards.ts";
import { Line } from "./memory-types.ts";

export const Maintenance = { CLEAN: 1, INVALIDATE: 2 } as const;

/** A line was invalidated while it was dirty, so its stores may never have reached memory. */
const LOST = 1 << 4;
/** A line is in the list of its set. */
const LISTED = 1 << 5;

/** Levels 1 and 2, as CCSIDR gives them. */
const LEVELS = [
  { sets: 128, ways: 4, held: Line.HELD_1, dirty: Line.DIRTY_1 },
  { sets: 512, ways: 8, held: Line.HELD_2, dirty: Line.DIRTY_2 },
] as const;
const SETS = LEVELS[1].sets;
const MASK_BYTES = LINE_SIZE / 8;

/** A held line that DMA has written. */
interface Outdated {
  /** 1 for each byte that differs from memory. */
  readonly bytes: Uint8Array;
  master: string;
  /** Where the CPU was at the time. */
  pc: number;
}

/** Each method that takes an offset into RAM and a length works within one line. */
export class DataCache {
  private readonly lines: Uint8Array;
  /** A bit for each byte that is dirty in level 2 only. The bytes stored since are in `Shadow.stored`. */
  private readonly passedDown: Uint8Array;
  private readonly outdated = new Map<number, Outdated>();
  /** By set of level 2, the lines that may be in either level. */
  private readonly sets: number[][] = Array.from({ length: SETS }, () => []);
  /** By operation, level and set: a bit for each way that has had the operation. */
  private readonly waysDone = new Uint8Array(4 * SETS);

  constructor(
    private readonly shadow: Shadow,
    private readonly hazards: Hazards,
    private readonly handovers: Handovers,
  ) {
    this.lines = new Uint8Array(shadow.gates.length);
    this.passedDown = new Uint8Array(shadow.stored.length);
  }

  forget(): void {
    for (const set of this.sets) for (const line of set.splice(0)) this.lines[line] = 0;
    this.outdated.clear();
    this.waysDone.fill(0);
    this.handovers.forget();
  }

  /** True if loads of the line under this policy have nothing more to tell. */
  load(offset: number, length: number, physical: number, policy: number, pc: number): boolean {
    const line = offset >> LINE_SHIFT;
    const held = this.lines[line]! & policy & Line.HELD;
    const outdated = held ? this.outdated.get(line) : undefined;
    this.hold(line, physical, policy & Line.HELD);
    if (!outdated) return true;
    const stale = outdated.bytes.indexOf(1, offset % LINE_SIZE) - (offset % LINE_SIZE);
    if (stale < 0 || stale >= length) return false;
    this.hazards.report("stale-cache", [outdated.master, pc], () => [
      `A load of ${hex(physical + stale)} may get old data from the ${held & Line.HELD_1 ? "" : "level 2 "}cache: ` +
        `${outdated.master} wrote there by DMA, with the CPU at ${this.hazards.place(outdated.pc)}, ` +
        "and the line was not invalidated",
      "Invalidate the buffer (DCIMVAC) after the transfer ends and before reading it, or map it uncached",
    ]);
    this.outdated.delete(line);
    return true;
  }

  /** True if stores to the line under this policy have nothing more to tell. */
  store(offset: number, length: number, physical: number, policy: number): boolean {
    const line = offset >> LINE_SHIFT;
    const { lines } = this;
    this.handovers.stored(line);
    if (!(lines[line]! & Line.DIRTY)) this.forgetStores(line);
    // A store that goes to memory would pass for dirty data in a line that has some, so that line is taken as clean.
    if (lines[line]! & (LOST | Line.DIRTY)) this.drop(line, LOST | (policy & Line.DIRTY ? 0 : Line.DIRTY));
    // Only write-back memory allocates a line for a store.
    if (policy & Line.DIRTY) this.hold(line, physical, policy);
    return this.refresh(offset, length);
  }

  /** A debugger or a loader has put the same bytes in memory and in the caches. */
  loaded(offset: number, length: number): void {
    if (this.lines[offset >> LINE_SHIFT] === 0) return;
    this.refresh(offset, length);
    for (let byte = offset; byte < offset + length; byte++) {
      this.shadow.stored[byte >> 3]! &= ~(1 << (byte & 7));
      this.passedDown[byte >> 3]! &= ~(1 << (byte & 7));
    }
  }

  /** The first of these bytes that a reader would miss if it looked in level 2, or else only in memory; or -1. */
  firstUnseen(offset: number, length: number, seesLevel2: boolean): number {
    if (!(this.lines[offset >> LINE_SHIFT]! & (seesLevel2 ? Line.DIRTY_1 : Line.DIRTY))) return -1;
    return this.firstStored(offset, length, !seesLevel2);
  }

  dmaRead(offset: number, length: number, physical: number, master: string): void {
    const line = offset >> LINE_SHIFT;
    const state = this.lines[line]!;
    this.handovers.read(line);
    const byte = state & (Line.DIRTY | LOST) ? this.firstStored(offset, length, true) : -1;
    if (byte < 0 || this.handovers.isRace(line, master)) return;
    const store = this.shadow.stamps[byte >> 2]!;
    const fate =
      state & LOST
        ? "was invalidated before it was cleaned"
        : `may still be in the ${state & Line.DIRTY_1 ? "" : "level 2 "}cache`;
    this.hazards.report("dirty-cache", [master, store], () => [
      `${master} reads ${hex(physical + byte - offset)} by DMA, but ${this.hazards.writer(store)} ${fate}`,
      "Clean the buffer to the point of coherency (DCCMVAC) after filling it and before the transfer, or map it uncached",
    ]);
  }

  dmaWrite(offset: number, length: number, physical: number, master: string, pc: number): void {
    const line = offset >> LINE_SHIFT;
    if (this.lines[line]! & Line.DIRTY) this.reportOverwrite(offset, length, physical, master);
    this.lines[line]! &= ~LOST;
    if (!(this.lines[line]! & Line.HELD)) return;
    const bytes = this.outdated.get(line)?.bytes ?? new Uint8Array(LINE_SIZE);
    this.outdated.set(line, { bytes: bytes.fill(1, offset % LINE_SIZE, (offset % LINE_SIZE) + length), master, pc });
    this.shadow.gates[line] = 0;
  }

  /** To the point of coherency, which is memory. */
  maintain(line: number, operation: number): void {
    if (operation & Maintenance.CLEAN) {
      this.drop(line, Line.DIRTY);
      this.handovers.cleaned(line);
    }
    if (operation & Maintenance.INVALIDATE) this.invalidate(line, Line.HELD | Line.DIRTY);
  }

  /** To the point of unification, which is level 2. */
  cleanLevel1(line: number): void {
    if (!(this.lines[line]! & Line.DIRTY_1)) return;
    const { stored } = this.shadow;
    for (let index = line * MASK_BYTES; index < (line + 1) * MASK_BYTES; index++) {
      this.passedDown[index]! |= stored[index]!;
      stored[index] = 0;
    }
    this.drop(line, Line.DIRTY_1);
  }

  /** A line may be in any way, so an operation takes effect once it has been done to every way of the set. */
  maintainSetAndWay(operand: number, operation: number): void {
    const index = (operand >> 1) & 7;
    const level = LEVELS[index];
    if (!level) return;
    const set = (operand >> LINE_SHIFT) & (level.sets - 1);
    const way = operand >>> (32 - Math.log2(level.ways));
    let complete = 0;
    for (const part of [Maintenance.CLEAN, Maintenance.INVALIDATE]) {
      const at = ((part - 1) * 2 + index) * SETS + set;
      if (operation & part) this.waysDone[at]! |= 1 << way;
      if (this.waysDone[at] !== (1 << level.ways) - 1) continue;
      this.waysDone[at] = 0;
      complete |= part;
    }
    for (let each = set; complete && each < SETS; each += level.sets) {
      this.sets[each] = this.sets[each]!.filter((line) => this.sweep(line, level, complete));
    }
  }

  /** False if the line leaves its list. */
  private sweep(line: number, { held, dirty }: (typeof LEVELS)[number], operation: number): boolean {
    if (operation & Maintenance.CLEAN) {
      if (dirty === Line.DIRTY_1) this.cleanLevel1(line);
      // What is still dirty in level 1 may come down afterwards.
      else if (this.lines[line]! & Line.DIRTY_1) return true;
      else this.drop(line, dirty);
    }
    if (operation & Maintenance.INVALIDATE) this.invalidate(line, held | dirty);
    if (this.lines[line] === LISTED) this.lines[line] = 0;
    return this.lines[line] !== 0;
  }

  private reportOverwrite(offset: number, length: number, physical: number, master: string): void {
    const inside = this.firstStored(offset, length, true);
    const byte = inside >= 0 ? inside : this.firstStored(offset & -LINE_SIZE, LINE_SIZE, true);
    if (byte < 0) return;
    const store = this.shadow.stamps[byte >> 2]!;
    this.hazards.report("dirty-cache", [master, store, "write"], () => [
      `${master} writes ${hex(physical)} by DMA, but ${this.hazards.writer(store)} to ${hex(physical + byte - offset)} ` +
        "has left that cache line dirty, and its eviction would overwrite the new data",
      "Clean or invalidate the buffer (DCCIMVAC) before the transfer, and keep other data out of its 64-byte lines",
    ]);
  }

  private hold(line: number, physical: number, state: number): void {
    if ((this.lines[line]! & state) === state) return;
    if (!(this.lines[line]! & LISTED)) this.sets[(physical >>> LINE_SHIFT) % SETS]!.push(line);
    this.lines[line]! |= state | LISTED;
    // A gate that another sort of page has opened no longer holds.
    this.shadow.gates[line] = 0;
  }

  private drop(line: number, state: number): void {
    if (!(this.lines[line]! & state)) return;
    this.lines[line]! &= ~state;
    this.shadow.gates[line] = 0;
  }

  private invalidate(line: number, state: number): void {
    const wasDirty = this.lines[line]! & Line.DIRTY;
    this.drop(line, state);
    if (wasDirty && !(this.lines[line]! & Line.DIRTY)) this.lines[line]! |= LOST;
    if (!(this.lines[line]! & Line.HELD) && this.outdated.size > 0) this.outdated.delete(line);
  }

  /** Notes that these bytes are up to date in the cache. True if the whole line is. */
  private refresh(offset: number, length: number): boolean {
    const line = offset >> LINE_SHIFT;
    const bytes = this.outdated.size > 0 ? this.outdated.get(line)?.bytes : undefined;
    if (!bytes) return true;
    return !bytes.fill(0, offset % LINE_SIZE, (offset % LINE_SIZE) + length).includes(1) && this.outdated.delete(line);
  }

  private forgetStores(line: number): void {
    for (let index = line * MASK_BYTES; index < (line + 1) * MASK_BYTES; index++) {
      this.shadow.stored[index] = 0;
      if (this.passedDown[index]) this.passedDown[index] = 0;
    }
  }

  private firstStored(offset: number, length: number, inEitherLevel: boolean): number {
    for (let byte = offset; byte < offset + length; byte++) {
      const bits = this.shadow.stored[byte >> 3]! | (inEitherLevel ? this.passedDown[byte >> 3]! : 0);
      if (bits & (1 << (byte & 7))) return byte;
    }
    return -1;
  }
}
