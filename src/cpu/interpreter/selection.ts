// Finds the form that an instruction's IR has, and fills in its step.
import { Field } from "../engine/steps.ts";
import { Access, alignmentMaskOf, unitOf } from "../ir/access.ts";
import { Kind, type Value } from "../ir/value.ts";
import { Slot } from "../layout.ts";
import { Widths } from "../wasm/code.ts";
import { I32 } from "../wasm/operators.ts";
import { BLANKS, DESTINATIONS, type Form, isEffect } from "./forms.ts";
import { allHandlers, Handler, Multiple } from "./handlers.ts";
import { Fields, isOffsetFromBase, Relocation, slotOf, sum } from "./operands.ts";

/** A handler takes the table from the mode, and leaves every unaligned access to bytecode. */
const SIGNIFICANT_ACCESS = Access.BYTES | Access.WRITE | Access.UNPRIVILEGED;

function isSameAccess(pattern: number, access: number): boolean {
  const isAlike = ((pattern ^ access) & SIGNIFICANT_ACCESS) === 0 && unitOf(pattern) === unitOf(access);
  return isAlike && alignmentMaskOf(access) < unitOf(access);
}

/** Something that tells most forms apart at a glance. */
function outline(effects: readonly Value[], count: number): number {
  let hash = 0;
  for (let index = 0; index < count; index++) {
    const { kind, number, width } = effects[index]!;
    const detail = kind === Kind.Set && number > Slot.PC ? number : (width?.index ?? 0);
    hash = (Math.imul(hash, 8191) + kind * 256 + detail) & 0x3fffffff;
  }
  return hash;
}

const isSignedByte = (value: number) => value === (value << 24) >> 24;

export class Selector {
  readonly fields = new Fields();
  /** The head of the step that must come first to test the instruction's condition, or 0. */
  prefix = 0;
  private readonly forms = allHandlers();
  private readonly byOutline = new Map<number, number[]>();
  // Hot: these are reused, and never shortened.
  private readonly effects: Value[] = [];
  private count = 0;
  /** By the index of a form's node, the instruction's value that it has matched. */
  private readonly matched: (Value | undefined)[] = [];

  constructor() {
    this.forms.instructions.forEach(({ effects }, index) => {
      const key = outline(effects, effects.length);
      this.byOutline.set(key, [...(this.byOutline.get(key) ?? []), index]);
    });
  }

  /** False if the instruction needs bytecode. */
  select(nodes: readonly Value[]): boolean {
    const { effects, fields } = this;
    let guard: Value | undefined;
    this.count = 0;
    this.prefix = 0;
    for (let index = 0; index < nodes.length; index++) {
      const node = nodes[index]!;
      if (isEffect(node)) effects[this.count++] = node;
      else if (node.kind === Kind.Guard) {
        if (guard || this.count > 0) return false;
        guard = node;
      }
    }
    const isJump = this.count === 1 && effects[0]!.kind === Kind.Jump;
    const branch = guard ? this.conditionalBranch(guard) : Handler.JUMP;
    if (branch < 0) return false;
    if (!guard) fields.clear();
    if (isJump) {
      fields.head |= branch;
      return fields.putWord(effects[0]!.number) && fields.relocate(Relocation.WORD);
    }
    if (guard) this.prefix = fields.head | (branch + 1);
    return this.selectForm() || this.selectMultiple();
  }

  /** The handler of a branch on this condition, or -1. */
  private conditionalBranch(guard: Value): number {
    const { guards } = this.forms;
    for (let index = 0; index < guards.length; index++) {
      this.begin(guards[index]!);
      if (this.matches(guards[index]!.effects[0]!.a, guard.a)) return Handler.FIRST_GUARD + index * 2;
    }
    return -1;
  }

  private selectForm(): boolean {
    const { effects, count, forms } = this;
    for (const candidate of this.byOutline.get(outline(effects, count)) ?? []) {
      const form = forms.instructions[candidate]!;
      if (form.effects.length !== count) continue;
      this.begin(form);
      // Last first, since an operand that a flag's value depends on is filled in by the result.
      let index = count - 1;
      while (index >= 0 && this.matches(form.effects[index], effects[index])) index--;
      if (index >= 0) continue;
      this.fields.head |= forms.firstInstruction + candidate;
      return true;
    }
    return false;
  }

  private begin({ nodes }: Form): void {
    this.fields.clear();
    for (let index = 0; index < nodes.length; index++) this.matched[index] = undefined;
  }

  private matches(pattern: Value | undefined, value: Value | undefined): boolean {
    if (!pattern || !value) return pattern === value;
    const { kind, index } = pattern;
    if (kind === Kind.Constant) return pattern.known === value.known;
    if (this.matched[index] === value) return true;
    const blank = kind === Kind.Get ? BLANKS.get(pattern.number) : undefined;
    // An effect must not be matched twice. Equal expressions may be, as they fill in the same fields.
    if (kind > Kind.Pure && this.matched[index]) return false;
    this.matched[index] = value;
    if (blank) return blank.match(value, this.fields);
    if (kind !== value.kind || pattern.type !== value.type) return false;
    if (pattern.operator !== value.operator || pattern.width !== value.width) return false;
    // The rest of a jump only guides the JIT.
    if (kind === Kind.JumpTo) return this.matches(pattern.a, value.a);
    if (!this.matchesNumber(pattern, value.number)) return false;
    return this.matches(pattern.c, value.c) && this.matches(pattern.b, value.b) && this.matches(pattern.a, value.a);
  }

  private matchesNumber({ kind, number }: Value, actual: number): boolean {
    if (kind === Kind.Load || kind === Kind.Store || kind === Kind.Span) return isSameAccess(number, actual);
    const field = kind === Kind.Set ? DESTINATIONS.get(number) : undefined;
    if (field !== undefined) return actual < Slot.PC && this.fields.putSlot(field, actual);
    return number === actual;
  }

  /** LDM and STM have no fixed form: a span of whole words, and a register for each word in order. */
  private selectMultiple(): boolean {
    const { effects, count, fields } = this;
    const span = effects[0]!;
    if (count === 0 || span.kind !== Kind.Span || span.number & Access.UNPRIVILEGED) return false;
    if (alignmentMaskOf(span.number) !== 3 || !isOffsetFromBase(span.a!) || sum.isPlaced) return false;
    const { base, constant: start } = sum;
    let registers = 0;
    let bytes = 0;
    let writeBack = 0;
    const isNextWord = ({ kind, a, number, width }: Value) =>
      (kind === Kind.Peek || kind === Kind.Poke) && a === span && number === bytes && width === Widths.i32;
    const takes = (slot: number) => {
      if (slot < 0 || slot > Slot.PC || registers >> (slot >> 2) !== 0) return false;
      registers |= 1 << (slot >> 2);
      bytes += 4;
      return true;
    };
    for (let index = 1; index < count; index++) {
      const effect = effects[index]!;
      const { kind, number } = effect;
      const a = effect.a!;
      if (kind === Kind.Commit) continue;
      if (kind === Kind.Poke) {
        if (!isNextWord(effect) || !takes(slotOf(effect.b!))) return false;
      } else if (kind !== Kind.Set) return false;
      else if (number === Slot.VARIANT) {
        // Only a branch that may change the instruction set writes this slot.
        const { kind, a: target } = effects[++index]!;
        if (index !== count - 1 || kind !== Kind.JumpTo || target!.operator !== I32.and) return false;
        if (!isNextWord(target!.a!) || !takes(Slot.PC)) return false;
      } else if (isNextWord(a)) {
        if (!takes(number)) return false;
      } else if (number === base && isOffsetFromBase(a) && sum.base === base) writeBack = sum.constant;
      else return false;
    }
    if (bytes !== (span.number & Access.BYTES) || !isSignedByte(start) || !isSignedByte(writeBack)) return false;
    const loads = registers >> (Slot.PC >> 2) ? Handler.LOAD_MULTIPLE_AND_BRANCH : Handler.LOAD_MULTIPLE;
    fields.clear();
    fields.head = span.number & Access.WRITE ? Handler.STORE_MULTIPLE : loads;
    const offsets = ((start & 0xff) << Multiple.START_SHIFT) | (writeBack << Multiple.WRITE_BACK_SHIFT);
    return fields.putSlot(Field.B, base) && fields.putWord(registers | offsets);
  }
}
