// Whether an instruction that is about to run could be an older one on the chip. The source is ARMv7-A's "Ordering of
// cache and branch predictor maintenance operations": new code must be cleaned, and the old code invalidated.
import { hex } from "../../base/numbers.ts";
import type { Cpu } from "../../cpu/cpu.ts";
import { Engine, PAGE_SHIFT } from "../../cpu/layout.ts";
import { LINE_SHIFT, LINE_SIZE } from "../../cpu/probe/shadow.ts";
import { Sctlr, SystemSlot } from "../../cpu/system/slots.ts";
import type { DataCache } from "./data-cache.ts";
import type { Actor, Hazards } from "./hazards.ts";
import { CACHES_INSTRUCTIONS, Line, policyOf } from "./memory-types.ts";

const SEQUENCE = "After writing code, clean it (DCCMVAU), then invalidate it (ICIMVAU or ICIALLU), with DSB and ISB";

/** Instructions that a patch of live code may take to reach its maintenance. */
const PATCH_GRACE = 2000;

/** Whether the little-endian instruction at `at` is B or BL. */
function isBranch(bytes: Uint8Array, at: number, thumb: boolean): boolean {
  if (!thumb) return (bytes[at + 3]! & 0x0e) === 0x0a;
  const opcode = bytes[at + 1]! & 0xf8;
  return opcode === 0xe0 || (opcode === 0xf0 && bytes[at + 3]! >= 0x80);
}

export class InstructionCache {
  /** What the cache may hold of each line that has been written since it was fetched. */
  private readonly old = new Map<number, Uint8Array>();
  /** The latest store to code: where in RAM, through which page and when, and the bytes that were around it. */
  private readonly patch = { offset: -1, page: 0, time: 0, before: new Uint8Array(4) };

  constructor(
    private readonly cpu: Pick<Cpu, "state" | "shadow" | "ram" | "instructions">,
    private readonly data: Pick<DataCache, "firstUnseen">,
    private readonly hazards: Hazards,
    private readonly writerOf: (offset: number) => Actor,
  ) {}

  invalidateAll(): void {
    const { state } = this.cpu;
    state.set(Engine.FETCH_EPOCH, state.get(Engine.FETCH_EPOCH) + 1);
    this.old.clear();
  }

  invalidate(line: number): void {
    const { fetched } = this.cpu.shadow;
    if (fetched[line]) fetched[line] = 0;
    this.old.delete(line);
  }

  /** Call it before a store or DMA changes a line. True if the cache may hold that line. */
  willChange(line: number): boolean {
    const { state, shadow, ram } = this.cpu;
    if (shadow.fetched[line] !== state.get(Engine.FETCH_EPOCH)) return false;
    if (!this.old.has(line)) this.old.set(line, ram.bytes.slice(line << LINE_SHIFT, (line + 1) << LINE_SHIFT));
    return true;
  }

  /** Call it before a store to code. */
  willPatch(offset: number, address: number): void {
    const { patch, cpu } = this;
    // The second half of a Thumb instruction belongs with the first.
    if (offset === patch.offset + 2 && cpu.instructions - patch.time < PATCH_GRACE) return;
    patch.offset = offset;
    patch.page = address >>> PAGE_SHIFT;
    patch.time = cpu.instructions;
    patch.before.set(cpu.ram.bytes.subarray(offset, offset + 4));
  }

  isSuspect(offset: number, length: number): boolean {
    return this.isDirty(offset, length, false) || this.hasChanged(offset, length);
  }

  execute(offset: number, length: number): void {
    const { state, shadow } = this.cpu;
    const { pc } = state;
    const page = shadow.pages[pc >>> PAGE_SHIFT]!;
    const seesLevel2 = (policyOf(page) & Line.HELD_2) !== 0;
    const isCached = state.get(SystemSlot.SCTLR) & Sctlr.I && page & CACHES_INSTRUCTIONS;
    const isDirty = this.isDirty(offset, length, seesLevel2);
    const isOld = isCached && this.hasChanged(offset, length);
    if ((!isDirty && !isOld) || this.isBeingPatched(offset)) return;
    const writer = this.writerOf(offset);
    const missing = [
      ...(isDirty ? [`cleaned from the data cache (${seesLevel2 ? "DCCMVAU" : "DCCMVAC"})`] : []),
      ...(isOld ? ["invalidated in the instruction cache (ICIMVAU)"] : []),
    ];
    this.hazards.report("stale-instructions", [writer], () => [
      `The chip may run old code at ${hex(pc)}: ${this.hazards.writer(writer)} changed it, ` +
        `and it was not ${missing.join(" or ")}`,
      SEQUENCE,
    ]);
  }

  /**
   * A kernel adds or removes a branch in live code through a second mapping, and may run that code on its way to the
   * maintenance. Either version will do until then.
   */
  private isBeingPatched(offset: number): boolean {
    const { patch, cpu } = this;
    const { pc, thumb } = cpu.state;
    if (patch.offset !== offset || patch.page === pc >>> PAGE_SHIFT) return false;
    const isRecent = cpu.instructions - patch.time < PATCH_GRACE;
    return isRecent && (isBranch(patch.before, 0, thumb) || isBranch(cpu.ram.bytes, offset, thumb));
  }

  // A Thumb instruction may lie in two lines, so these two look at one byte at a time.

  private isDirty(offset: number, length: number, seesLevel2: boolean): boolean {
    for (let byte = offset; byte < offset + length; byte++) {
      if (this.data.firstUnseen(byte, 1, seesLevel2) >= 0) return true;
    }
    return false;
  }

  private hasChanged(offset: number, length: number): boolean {
    for (let byte = offset; this.old.size > 0 && byte < offset + length; byte++) {
      const old = this.old.get(byte >> LINE_SHIFT);
      if (old && old[byte % LINE_SIZE] !== this.cpu.ram.bytes[byte]) return true;
    }
    return false;
  }
}
