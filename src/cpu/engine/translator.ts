// Decodes guest instructions and runs their meanings, to make IR for the interpreter or the JIT.

import { Transfer, type Value } from "../ir/value.ts";
import { isWideThumb, runArm, runThumb16, runThumb32 } from "../isa/instruction-set.ts";
import { advanceIt } from "../isa/it-state.ts";
import type { Mode } from "../isa/memory-op.ts";
import { ALWAYS, Op } from "../isa/op.ts";
import { ENTRY_TABLE_SOURCE, Engine, FETCH_TABLE, PAGE_SHIFT, PAGE_SIZE, Variant } from "../layout.ts";
import type { MemoryProbe } from "../probe/probe.ts";
import { LINE_SHIFT, LINE_SIZE, type Shadow } from "../probe/shadow.ts";
import type { Ram } from "../ram.ts";
import type { Routine, RoutineContext } from "../routine.ts";
import { Sctlr, SystemSlot } from "../system/slots.ts";
import { Widths } from "../wasm/code.ts";
import type { Arena } from "./arena.ts";
import { BlockHeader, itAt, NEXT, Opcode, offsetAt, POSITION, position } from "./bytecode.ts";
import { BytecodeWriter } from "./bytecode-writer.ts";
import type { Block, CodePage } from "./code-page.ts";

const LONGEST_BLOCK = 96;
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
  readonly shadow: Shadow;
}

/** Whether an instruction is the first of its block to reach into a cache line. */
function entersLine(offset: number, size: number, index: number): boolean {
  return index === 0 || offset % LINE_SIZE === 0 || (offset % LINE_SIZE) + size > LINE_SIZE;
}

export class Translator {
  private readonly op = new Op();
  private readonly writer: BytecodeWriter;
  /**
   * The bytecode already written for an instruction, by mode and instruction word. Most instructions have been seen
   * elsewhere before, so theirs can be copied.
   */
  private readonly written = new Map<number, Map<number, number>>();

  /**
   * `recheckStraddler` runs when an instruction straddles two pages and its second half may have changed. Its arguments
   * include the RAM page of the first half, and the second half as it was decoded.
   */
  constructor(
    private readonly arena: Arena,
    private readonly ram: Ram,
    private readonly probing: Probing,
    private readonly recheckStraddler: Routine,
  ) {
    this.writer = new BytecodeWriter(arena);
  }

  straddles(page: CodePage, offset: number): boolean {
    return offset === LAST_HALFWORD && page.mode.thumb && isWideThumb(this.halfword(page, offset));
  }

  /** After the arena was emptied. */
  clear(): void {
    this.written.clear();
  }

  /** Writes the bytecode of the block at an offset. */
  block(page: CodePage, start: number, startIt: number, countdown: number, number: number): Block {
    const { op, writer, arena } = this;
    const header = arena.cursor * 4;
    writer.word(countdown).word(number);
    const written = this.writtenFor(page.mode);
    let offset = start;
    let it = startIt;
    let length = 0;
    let last = 0;
    let ended = false;
    do {
      const word = this.fetch(page, offset);
      const size = this.sizeOf(page, word);
      const isPlain =
        it === 0 &&
        offset !== LAST_HALFWORD &&
        !page.breakpoints &&
        !(page.mode.probed && (entersLine(offset, size, length) || this.isSuspect(page, offset, size))) &&
        !(word === 0 && this.beginsZeros(page, offset, length));
      const earlier = isPlain ? written.get(word) : undefined;
      last = arena.cursor * 4;
      if (earlier !== undefined) writer.copy(earlier, position(offset, 0, length));
      else {
        op.clear();
        this.instruction(page, offset, it, length, false);
        writer.instruction(op.nodes);
        it = op.nextIt;
        ended = op.endsBlock;
        if (isPlain && it === 0 && !ended && !op.isPlaced) written.set(word, last);
      }
      offset += size;
      length++;
      if (it === 0 && (startIt !== 0 || length >= LONGEST_BLOCK)) break;
    } while (!ended && offset < PAGE_SIZE && !this.straddles(page, offset) && length < 2 * LONGEST_BLOCK);
    writer.word(Opcode.EXIT).word(position(offset, it, length));
    const block: Block = {
      page,
      number,
      offset: start,
      end: offset,
      length,
      header,
      target: ended ? op.target : undefined,
      continues: (!ended || op.continues) && it === 0,
      isCall: ended && op.transfer === Transfer.Call,
      cases: ended && op.isComputedJump ? [] : undefined,
      runs: 0,
      runsWhenCompiled: 0,
      slot: undefined,
      needsEntry: false,
      needlessExits: 0,
      mostNeedlessExits: 0,
    };
    if (block.cases) page.switches.set(last, block);
    return block;
  }

  private writtenFor({ thumb, user, strictAlignment, bigEndian }: Mode): Map<number, number> {
    const key = Number(thumb) + 2 * Number(user) + 4 * Number(strictAlignment) + 8 * Number(bigEndian);
    if (!this.written.has(key)) this.written.set(key, new Map());
    return this.written.get(key)!;
  }

  /** The bytecode addresses of a block's instructions, then of its EXIT. */
  bytecodeOf(block: Block): number[] {
    const addresses = [block.header + BlockHeader.SIZE];
    while (addresses.length <= block.length) addresses.push(this.arena.words[(addresses.at(-1)! + NEXT) >> 2]!);
    return addresses;
  }

  positionAt(bytecode: number): number {
    return this.arena.words[(bytecode + POSITION) >> 2]!;
  }

  /** One list of IR for the first `length` of those instructions, which ends in a jump or is left to the interpreter. */
  intermediate(page: CodePage, bytecode: readonly number[], length: number): Value[] {
    const { op } = this;
    op.clear();
    for (let index = 0; index < length; index++) {
      const at = this.positionAt(bytecode[index]!);
      this.instruction(page, offsetAt(at), itAt(at), index, true);
    }
    const end = this.positionAt(bytecode[length]!);
    if (itAt(end) !== 0) op.leaveToInterpreter(end);
    else if (op.continues) op.fallThrough(offsetAt(end));
    return op.nodes;
  }

  private halfword(page: CodePage, offset: number): number {
    return this.ram.view.getUint16(page.ramPage * PAGE_SIZE + offset, true);
  }

  /** An instruction's bytes as a little-endian word. */
  private fetch(page: CodePage, offset: number): number {
    const first = this.halfword(page, offset);
    if (page.mode.thumb && !isWideThumb(first)) return first;
    return first | ((offset === LAST_HALFWORD ? page.secondHalf! : this.halfword(page, offset + 2)) << 16);
  }

  /**
   * Whether an all-zero instruction starts a run of zeros. The first instruction of a block always counts as a start.
   */
  private beginsZeros(page: CodePage, offset: number, index: number): boolean {
    return index === 0 || this.halfword(page, offset - 2) !== 0;
  }

  private sizeOf(page: CodePage, word: number): number {
    return page.mode.thumb && !isWideThumb(word & 0xffff) ? 2 : 4;
  }

  private instruction(page: CodePage, offset: number, it: number, index: number, compiling: boolean): void {
    const { op } = this;
    const word = this.fetch(page, offset);
    const size = this.sizeOf(page, word);
    op.mode = page.mode;
    op.open(offset, size, it, advanceIt(it), position(offset, it, index));
    if (offset + size > PAGE_SIZE) this.checkSecondHalf(page, word >>> 16);
    if (page.breakpoints?.has(offset)) op.checkIf(1, atBreakpoint);
    if (word === 0 && this.beginsZeros(page, offset, index)) op.checkIf(1, atZeros);
    if (page.mode.probed) this.probeFetch(page, offset, size, index);
    if (page.mode.thumb) {
      op.begin(it !== 0 && word >> 8 !== THUMB_BKPT ? it >> 4 : ALWAYS);
      if (size === 4) runThumb32(op, (word << 16) | (word >>> 16));
      else runThumb16(op, word);
    } else {
      op.begin(word >>> 28);
      runArm(op, word);
    }
    op.close(compiling);
  }

  private isSuspect({ ramPage }: CodePage, offset: number, size: number): boolean {
    return this.probing.probe?.isSuspect(ramPage * PAGE_SIZE + offset, Math.min(size, PAGE_SIZE - offset)) === true;
  }

  /**
   * Lets the probe see an instruction that it suspects, and marks the lines that are fetched. Asking at translation is
   * enough, since a write to an instruction discards its translation.
   */
  private probeFetch(page: CodePage, offset: number, size: number, index: number): void {
    const { op } = this;
    const first = page.ramPage * PAGE_SIZE + offset;
    const bytes = Math.min(size, PAGE_SIZE - offset);
    if (this.isSuspect(page, offset, size)) op.checkIf(1, atSuspect, first, bytes);
    if (!entersLine(offset, size, index)) return;
    const mark = op.select(op.get(SystemSlot.SCTLR).and(Sctlr.I), op.get(Engine.FETCH_EPOCH), 0);
    for (let line = first >> LINE_SHIFT; line << LINE_SHIFT < first + bytes; line++)
      op.poke(this.probing.shadow.at.fetched + line * 4, mark);
  }

  /**
   * Checks the second half each time it runs, because remapping or rewriting the next page does not discard this page's
   * translations.
   */
  private checkSecondHalf(page: CodePage, expected: number): void {
    const { op } = this;
    const recheckIf = (condition: Value) => op.checkIf(condition, this.recheckStraddler, page.ramPage, expected);
    const variant = Variant.THUMB | (page.mode.user ? Variant.USER : 0);
    const nextPage = op.address(PAGE_SIZE).shr(PAGE_SHIFT);
    const entryTable = op.peek(nextPage.shl(4), FETCH_TABLE + variant * 4, Widths.i32);
    recheckIf(entryTable.isZero());
    recheckIf(op.peek(op.peek(entryTable, ENTRY_TABLE_SOURCE, Widths.i32), 0, Widths.u16).ne(expected));
  }
}
