// Makes the steps of a block. It allocates nothing, unless it meets an instruction word that it has no template for.
import type { Counters } from "../counters.ts";
import { BytecodeWriter } from "../interpreter/bytecode-writer.ts";
import { allHandlers, Handler } from "../interpreter/handlers.ts";
import { Relocation } from "../interpreter/operands.ts";
import { Selector } from "../interpreter/selection.ts";
import { Transfer } from "../ir/value.ts";
import { fieldsOf } from "../isa/encoding.ts";
import { encodingWithOffset, swapHalves } from "../isa/instruction-set.ts";
import type { Mode } from "../isa/memory-op.ts";
import type { Op } from "../isa/op.ts";
import { PAGE_SIZE } from "../layout.ts";
import type { Arena } from "./arena.ts";
import type { CodePage } from "./code-page.ts";
import type { InstructionDecoder } from "./decoder.ts";
import { Ending, Field, Header, indexAt, itAt, offsetAt, position, STEP_SIZE, Step } from "./steps.ts";
import { NEXT_IT_SHIFT, Template, Templates, UNCACHED } from "./templates.ts";

const LONGEST_BLOCK = 96;
/** An IT block may run on, up to the largest index that leaves a position positive. */
const LAST_INDEX = 127;

/** All that an instruction's translation depends on, besides its word and its address. */
function contextOf({ thumb, user, strictAlignment, bigEndian }: Mode, it: number): number {
  return 1 | (thumb ? 2 : 0) | (user ? 4 : 0) | (strictAlignment ? 8 : 0) | (bigEndian ? 16 : 0) | (it << 5);
}

/** In a context: the template serves all the instructions that differ only in their offset, and is for an offset of 0. */
const FAMILY = 1 << 13;

/** `origin` is the page offset that a target counts from. */
function endingOf(op: Op, origin: number): number {
  if (!op.endsBlock) return Ending.CONTINUES;
  const target = op.target === undefined ? 0 : Ending.HAS_TARGET | ((op.target - origin) << Ending.TARGET_SHIFT);
  const transfer = op.transfer === Transfer.Call ? Ending.CALL : op.isComputedJump ? Ending.COMPUTED_JUMP : 0;
  return Ending.ENDS | (op.continues ? Ending.CONTINUES : 0) | transfer | target;
}

export class Translator {
  private readonly writer: BytecodeWriter;
  private readonly selector = new Selector();
  private readonly handlers = allHandlers();
  /** The head of the step before, as it was written. */
  private unpaired = 0;
  private readonly templates = new Templates();

  constructor(
    private readonly arena: Arena,
    private readonly decoder: InstructionDecoder,
    private readonly counters: Counters,
  ) {
    this.writer = new BytecodeWriter(arena);
  }

  /** After the arena was emptied. */
  clear(): void {
    this.templates.clear();
  }

  /** Writes the block at an offset, and returns its header. */
  block(page: CodePage, start: number, startIt: number, countdown: number): number {
    const { decoder } = this;
    const known = this.templates.words;
    const header = this.header(page, start, startIt, countdown);
    const noBytecode = page.number * 2 + 1;
    let offset = start;
    let it = startIt;
    let length = 0;
    let ending: number;
    let head: number;
    let last: number;
    do {
      const instruction = decoder.fetch(page, offset);
      const size = decoder.sizeOf(page, instruction);
      const here = position(offset, it, length);
      const at = this.templateFor(page, instruction, size, here);
      const details = known[at + Template.DETAILS]!;
      const origin = offset & ~3;
      head = known[at + Template.HEAD]! + (details & Relocation.RETURN ? origin << Field.RETURN : 0);
      ending = known[at + Template.ENDING]!;
      if (ending & Ending.HAS_TARGET) ending += origin << Ending.TARGET_SHIFT;
      if (known[at + Template.PREFIX] !== 0) this.step(known[at + Template.PREFIX]!, 0, here, noBytecode);
      last = this.step(head, known[at + Template.WORD]! + (details & Relocation.WORD ? origin : 0), here, noBytecode);
      it = details >> NEXT_IT_SHIFT;
      offset += size;
      length++;
      if (it === 0 && (startIt !== 0 || length >= LONGEST_BLOCK)) break;
    } while (!(ending & Ending.ENDS) && offset < PAGE_SIZE && !decoder.straddles(page, offset) && length < LAST_INDEX);
    const next = ending & Ending.ENDS && head === Handler.BYTECODE ? Handler.LOOK_UP : Handler.FALL_THROUGH;
    this.step(it === 0 ? next : Handler.STOP_IN_IT, offset, position(offset, it, length), ending);
    if (ending & Ending.COMPUTED_JUMP) page.switches.set(last, []);
    for (let half = start >> 1; half < Math.min(offset, PAGE_SIZE) >> 1; half++)
      page.covered[half >> 3]! |= 1 << (half & 7);
    this.counters.instructionsTranslated += length;
    return header;
  }

  /** The bytecode for the instruction at a position, which has a step of its own. */
  bytecodeFor(page: CodePage, here: number): number {
    return this.writer.instruction(this.decoder.single(page, here).nodes);
  }

  private header(page: CodePage, start: number, it: number, countdown: number): number {
    const { arena } = this;
    const { words, nextStep: header } = arena;
    arena.nextStep += STEP_SIZE;
    words[(header + Header.COUNTDOWN) >> 2] = countdown;
    words[(header + Header.OFFSET) >> 2] = start;
    words[(header + Header.PAGE) >> 2] = ~page.number;
    words[(header + Header.EARLIER) >> 2] = page.newest;
    if (it === 0) page.newest = header;
    return header;
  }

  private step(head: number, word: number, here: number, bytecode: number): number {
    const { arena } = this;
    const { words, nextStep: step } = arena;
    arena.nextStep += STEP_SIZE;
    const pair = this.handlers.pairOf(this.unpaired, head);
    if (pair !== 0) words[(step - STEP_SIZE + Step.HEAD) >> 2] = (this.unpaired & ~0xff) | pair;
    this.unpaired = head;
    words[(step + Step.HEAD) >> 2] = head;
    words[(step + Step.WORD) >> 2] = word;
    words[(step + Step.POSITION) >> 2] = here;
    words[(step + Step.BYTECODE) >> 2] = bytecode;
    return step;
  }

  private templateFor(page: CodePage, instruction: number, size: number, here: number): number {
    const { templates } = this;
    const offset = offsetAt(here);
    if (!this.decoder.isPlain(page, instruction, offset, size, indexAt(here)))
      return this.newTemplate(page, instruction, here, 0);
    const context = contextOf(page.mode, itAt(here));
    const known = templates.find(instruction, context, offset);
    if (known >= 0) return known;
    return size === 4
      ? this.fromFamily(page, instruction, here, context)
      : this.newTemplate(page, instruction, here, context);
  }

  /** Copies the template of an instruction that differs only in its offset, or else makes one for all such. */
  private fromFamily(page: CodePage, instruction: number, here: number, context: number): number {
    const { templates } = this;
    const { thumb } = page.mode;
    const offset = offsetAt(here);
    const word = thumb ? swapHalves(instruction) : instruction;
    const encoding = encodingWithOffset(word, thumb);
    const added = encoding ? encoding.offset!(fieldsOf(encoding, word)) : 0;
    // An offset of 0 is folded away, and so may give another form than the rest of its family.
    if (added === 0) return this.newTemplate(page, instruction, here, context);
    const family = word & ~encoding!.offsetMask;
    const relative = templates.find(family, context | FAMILY, offset);
    if (relative >= 0) return templates.copy(relative, UNCACHED, added);
    const made = this.newTemplate(page, instruction, here, context);
    if (templates.words[made + Template.HEAD] === Handler.BYTECODE) return made;
    // The family's template may take this one's place.
    templates.copy(made, UNCACHED, 0);
    templates.copy(UNCACHED, templates.claim(family, context | FAMILY, templates.isPlaced(made) ? offset : -1), -added);
    return UNCACHED;
  }

  /** With a `context` of 0 the template is not kept. */
  private newTemplate(page: CodePage, instruction: number, here: number, context: number): number {
    const { selector, templates } = this;
    const { words } = templates;
    const { fields } = selector;
    const op = this.decoder.single(page, here);
    const origin = op.offset & ~3;
    const isStep = selector.select(op.nodes);
    const isKept = context !== 0 && (isStep || !op.isPlaced);
    const at = isKept ? templates.claim(instruction, context, op.isPlaced ? op.offset : -1) : UNCACHED;
    const relocations = isStep ? fields.relocations : 0;
    words[at + Template.ENDING] = endingOf(op, origin);
    words[at + Template.DETAILS] = relocations | (op.nextIt << NEXT_IT_SHIFT);
    words[at + Template.PREFIX] = isStep ? selector.prefix : 0;
    words[at + Template.HEAD] = isStep
      ? fields.head - (relocations & Relocation.RETURN ? origin << Field.RETURN : 0)
      : Handler.BYTECODE;
    words[at + Template.WORD] = isStep
      ? fields.word - (relocations & Relocation.WORD ? origin : 0)
      : this.writer.instruction(op.nodes);
    this.counters.instructionsDecoded++;
    return at;
  }
}
