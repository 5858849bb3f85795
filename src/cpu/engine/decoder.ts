// Reads the instructions of a page and runs their meanings, to make IR for the interpreter or the JIT.
import type { Value } from "../ir/value.ts";
import { isWideThumb, runArm, runThumb16, runThumb32, swapHalves } from "../isa/instruction-set.ts";
import { advanceIt } from "../isa/it-state.ts";
import type { Mode } from "../isa/memory-op.ts";
import { ALWAYS, Op } from "../isa/op.ts";
import { ENTRY_TABLE_SOURCE, Engine, FETCH_TABLE, PAGE_SHIFT, PAGE_SIZE, Variant } from "../layout.ts";
import type { MemoryProbe } from "../probe/probe.ts";
import { LINE_SHIFT, LINE_SIZE, type Shadow } from "../probe/shadow.ts";
import type { Routine, RoutineContext } from "../routine.ts";
import { Sctlr, SystemSlot } from "../system/slots.ts";
import { Widths } from "../wasm/code.ts";
import { indexAt, itAt, offsetAt, Position } from "./steps.ts";

const LAST_HALFWORD = PAGE_SIZE - 2;
const THUMB_BKPT = 0xbe;

function atBreakpoint(cpu: RoutineContext): void {
  if (cpu.hooks.breakpoint?.(cpu.state.pc)) cpu.stopBeforeInstruction();
}

function atZeros(cpu: RoutineContext): void {
  for (const watcher of cpu.watchers) watcher.zeros?.();
}

function atSuspect(cpu: RoutineContext, offset: number, size: number): void {
  cpu.probe?.executing(offset, size);
}

export interface Probing {
  readonly probe: MemoryProbe | undefined;
  readonly shadow?: Shadow;
}

/** All that the translation of a page depends on. */
export interface PageSource {
  readonly ramPage: number;
  readonly halfwords: Uint16Array;
  readonly mode: Mode;
  /** The page offsets of the breakpoints built into this translation. */
  readonly breakpoints: ReadonlySet<number> | undefined;
  /**
   * If an instruction straddles the end of the page, this is its second half, as read from the page that was mapped
   * next when it was decoded.
   */
  secondHalf: number | undefined;
}

/** Whether an instruction is the first of its block to reach into a cache line. */
function entersLine(offset: number, size: number, index: number): boolean {
  return index === 0 || offset % LINE_SIZE === 0 || (offset % LINE_SIZE) + size > LINE_SIZE;
}

export class InstructionDecoder {
  private readonly op = new Op();

  /**
   * `recheckStraddler` runs when an instruction straddles two pages and its second half may have changed. Its arguments
   * include the RAM page of the first half, and the second half as it was decoded.
   */
  constructor(
    readonly probing: Probing,
    private readonly recheckStraddler: Routine,
  ) {}

  straddles(page: PageSource, offset: number): boolean {
    return offset === LAST_HALFWORD && page.mode.thumb && isWideThumb(this.halfword(page, offset));
  }

  /** Whether an instruction gets no checks of the engine's own, so that it translates as it would anywhere else. */
  isPlain(page: PageSource, word: number, offset: number, size: number, index: number): boolean {
    if (offset + size > PAGE_SIZE || page.breakpoints?.has(offset)) return false;
    if (page.mode.probed && (entersLine(offset, size, index) || this.isSuspect(page, offset, size))) return false;
    return word !== 0 || !this.beginsZeros(page, offset, index);
  }

  /** The IR of one instruction, which is valid until the next call. */
  single(page: PageSource, at: number): Op {
    this.op.clear();
    this.instruction(page, at, false);
    return this.op;
  }

  /** One list of IR for the first `length` instructions, which ends in a jump or is left to the interpreter. */
  several(page: PageSource, positions: readonly number[], length: number): Value[] {
    const { op } = this;
    op.clear();
    for (let index = 0; index < length; index++) {
      this.instruction(page, positions[index]!, true);
      if (positions[index]! & Position.DEVICE) op.checkBudget(positions[index + 1]!);
    }
    const end = positions[length]!;
    if (itAt(end) !== 0) op.leaveToInterpreter(end);
    else if (op.continues) op.fallThrough(offsetAt(end));
    return op.nodes;
  }

  private halfword(page: PageSource, offset: number): number {
    return page.halfwords[offset >> 1]!;
  }

  /** An instruction's bytes as a little-endian word. */
  fetch(page: PageSource, offset: number): number {
    const first = this.halfword(page, offset);
    if (page.mode.thumb && !isWideThumb(first)) return first;
    return first | ((offset === LAST_HALFWORD ? page.secondHalf! : this.halfword(page, offset + 2)) << 16);
  }

  /**
   * Whether an all-zero instruction starts a run of zeros. The first instruction of a block always counts as a start.
   */
  private beginsZeros(page: PageSource, offset: number, index: number): boolean {
    return index === 0 || this.halfword(page, offset - 2) !== 0;
  }

  sizeOf(page: PageSource, word: number): number {
    return page.mode.thumb && !isWideThumb(word & 0xffff) ? 2 : 4;
  }

  private instruction(page: PageSource, at: number, compiling: boolean): void {
    const { op } = this;
    const offset = offsetAt(at);
    const it = itAt(at);
    const index = indexAt(at);
    const word = this.fetch(page, offset);
    const size = this.sizeOf(page, word);
    op.mode = page.mode;
    op.isCompiling = compiling;
    op.wasUnusual = compiling && (at & Position.UNUSUAL) !== 0;
    op.open(offset, size, it, advanceIt(it), at);
    if (offset + size > PAGE_SIZE) this.checkSecondHalf(page, word >>> 16);
    if (page.breakpoints?.has(offset)) op.checkIf(1, atBreakpoint);
    if (word === 0 && this.beginsZeros(page, offset, index)) op.checkIf(1, atZeros);
    if (page.mode.probed) this.probeFetch(page, offset, size, index);
    if (page.mode.thumb) {
      op.begin(it !== 0 && word >> 8 !== THUMB_BKPT ? it >> 4 : ALWAYS);
      if (size === 4) runThumb32(op, swapHalves(word));
      else runThumb16(op, word);
    } else {
      op.begin(word >>> 28);
      runArm(op, word);
    }
    op.close();
  }

  private isSuspect({ ramPage }: PageSource, offset: number, size: number): boolean {
    return this.probing.probe?.isSuspect(ramPage * PAGE_SIZE + offset, Math.min(size, PAGE_SIZE - offset)) === true;
  }

  /**
   * Lets the probe see an instruction that it suspects, and marks the lines that are fetched. Asking at translation is
   * enough, since a write to an instruction discards its translation.
   */
  private probeFetch(page: PageSource, offset: number, size: number, index: number): void {
    const { op } = this;
    const first = page.ramPage * PAGE_SIZE + offset;
    const bytes = Math.min(size, PAGE_SIZE - offset);
    if (this.isSuspect(page, offset, size)) op.checkIf(1, atSuspect, first, bytes);
    if (!entersLine(offset, size, index)) return;
    const mark = op.select(op.get(SystemSlot.SCTLR).and(Sctlr.I), op.get(Engine.FETCH_EPOCH), 0);
    for (let line = first >> LINE_SHIFT; line << LINE_SHIFT < first + bytes; line++)
      op.poke(this.probing.shadow!.at.fetched + line * 4, mark);
  }

  /**
   * Checks the second half each time it runs, because remapping or rewriting the next page does not discard this page's
   * translations.
   */
  private checkSecondHalf(page: PageSource, expected: number): void {
    const { op } = this;
    const recheckIf = (condition: Value) => op.checkIf(condition, this.recheckStraddler, page.ramPage, expected);
    const variant = Variant.THUMB | (page.mode.user ? Variant.USER : 0);
    const nextPage = op.address(PAGE_SIZE).shr(PAGE_SHIFT);
    const entryTable = op.peek(nextPage.shl(4), FETCH_TABLE + variant * 4, Widths.i32);
    recheckIf(entryTable.isZero());
    recheckIf(op.peek(op.peek(entryTable, ENTRY_TABLE_SOURCE, Widths.i32), 0, Widths.u16).ne(expected));
  }
}
