// Builds IR, one instruction at a time. Reads of state see its value from before the instruction and writes take effect
// together at the end, so an instruction that aborts or is handed to the interpreter has changed nothing.
import { EXTENSION_END, EXTENSION_REGISTERS, STATE_END } from "../layout.ts";
import type { Routine } from "../routine.ts";
import type { Width } from "../wasm/code.ts";
import { I32, type Operator, operator, sizeOf, Type } from "../wasm/operators.ts";
import { fold } from "./fold.ts";
import { Kind, type Operand, Value } from "./value.ts";

export class Builder {
  // Hot: emptying an array by setting its length costs a call into V8, so these are replaced or popped.
  nodes: Value[] = [];
  /** The value that each word of state is known to hold. */
  private readonly contents: (Value | undefined)[] = new Array(STATE_END >> 2).fill(undefined);
  private readonly knownWords: number[] = [];
  private readonly facts = new Map<string, number>();
  private readonly writtenSlots: number[] = [];
  private readonly writtenValues: Value[] = [];
  private alteredSlot: number | undefined;
  private start = 0;
  private guardNode: Value | undefined;
  private hasEffects = false;

  /** Starts a new list, with nothing known. */
  clear(): void {
    this.nodes = [];
    this.forgetSince(-1);
  }

  constant(value: number): Value {
    return new Value(this, Kind.Constant, Type.i32, value | 0, -1);
  }

  /** A constant of another type, from its little-endian 32-bit words. */
  wideConstant(type: Type, ...words: number[]): Value {
    const value = new Value(this, Kind.Constant, type, 0, -1);
    value.words = words;
    return value;
  }

  value(operand: Operand): Value {
    return typeof operand === "number" ? this.constant(operand) : operand;
  }

  /** Any pure WebAssembly operator, by its name in the text format: `wasm("i16x8.add_sat_s", a, b)`. */
  wasm(name: string, a: Operand, b?: Operand, c?: Operand): Value {
    return this.apply(operator(name), a, b, c);
  }

  apply(applied: Operator, first: Operand, second?: Operand, third?: Operand): Value {
    const a = this.value(first);
    const b = second === undefined ? undefined : this.value(second);
    const c = third === undefined ? undefined : this.value(third);
    const { operands } = applied;
    if (a.type !== operands[0] || b?.type !== operands[1] || c?.type !== operands[2]) {
      throw new TypeError(`Wrong operands for ${applied.name}`);
    }
    const folded = b && fold(applied, a, b);
    if (folded !== undefined) return this.value(folded);
    const node = this.add(Kind.Pure, applied.result, 0, a, b);
    node.c = c;
    node.operator = applied;
    return node;
  }

  select(condition: Value, whenSet: Operand, whenClear: Operand): Value {
    const chosen = this.value(whenSet);
    const select = chosen.type === Type.i32 ? I32.select : operator(`${Type[chosen.type]}.select`);
    return this.apply(select, chosen, whenClear, condition);
  }

  /** As `select`, but compiled code works out `rare` only when it is picked, if nothing else uses it. */
  selectRarely(condition: Value, rare: Value, usual: Value): Value {
    return this.wasm(`${Type[rare.type]}.select_rarely`, rare, usual, condition);
  }

  /** A 32-bit value as 64 bits. */
  widen(value: Operand, signed: boolean): Value {
    return this.wasm(signed ? "i64.extend_i32_s" : "i64.extend_i32_u", value);
  }

  join(low: Value, high: Value): Value {
    return this.wasm("i64.or", this.widen(low, false), this.wasm("i64.shl", this.widen(high, false), this.long(32)));
  }

  /** The 32 bits at `lsb` of a 64-bit value. */
  wordOf(value: Value, lsb = 0): Value {
    return this.wasm("i32.wrap_i64", lsb ? this.wasm("i64.shr_u", value, this.long(lsb)) : value);
  }

  /** A 64-bit constant from a safe integer. */
  long(value: number): Value {
    return this.wideConstant(Type.i64, value | 0, Math.floor(value / 2 ** 32));
  }

  get(slot: number, type = Type.i32): Value {
    const known = this.contents[slot >> 2];
    if (known?.type === type) return known;
    const value = this.add(Kind.Get, type, slot);
    this.remember(slot, value);
    return value;
  }

  /** Writes as many bytes as the value's type has. */
  set(slot: number, value: Operand): void {
    this.writtenSlots.push(slot);
    this.writtenValues.push(this.value(value));
  }

  /** What the slot holds if this list has already read or written it. */
  knownContents(slot: number): Value | undefined {
    return this.contents[slot >> 2];
  }

  /**
   * True only the first time that this list of IR asks about `fact`. Use it to make a check once in a block, where only
   * an instruction that ends the block can change the outcome.
   */
  firstTime(fact: string): boolean {
    if (this.facts.has(fact)) return false;
    this.facts.set(fact, this.nodes.length);
    return true;
  }

  /**
   * Says that a native of this instruction may write the slot, so later instructions must read it again. The native's
   * result must go to a `set`, and any `set` of this slot must include what the native wrote.
   */
  alters(slot: number): void {
    this.hasEffects = true;
    this.alteredSlot = slot;
  }

  /** Reads host memory: a span, or one of the engine's tables. */
  peek(address: Value, offset: number, width: Width): Value {
    const node = this.add(Kind.Peek, width.type, offset, address);
    node.width = width;
    return node;
  }

  /** Makes the rest of the instruction conditional. It must come before any write or effect. */
  guard(condition: Value): void {
    this.guardNode = this.add(Kind.Guard, Type.i32, 0, condition);
  }

  /** If the condition is non-zero, `routine` runs in place of the rest of the instruction, and no write happens. */
  divertIf(condition: Operand, routine: Routine, a: Operand = 0, b: Operand = 0): void {
    this.call(condition, routine, true, a, b);
  }

  protected call(condition: Operand, routine: Routine, diverts: boolean, a: Operand, b: Operand): void {
    const node = this.effect(Kind.Call, diverts ? 1 : 0, this.value(condition), this.value(a));
    node.c = this.value(b);
    node.routine = routine;
  }

  protected effect(kind: Kind, number: number, a?: Value, b?: Value, width?: Width): Value {
    this.hasEffects = true;
    const node = this.add(kind, Type.i32, number, a, b);
    node.width = width;
    return node;
  }

  protected get isGuarded(): boolean {
    return this.guardNode !== undefined;
  }

  protected openInstruction(position: number): void {
    this.add(Kind.Instruction, Type.i32, position);
    this.guardNode = undefined;
    this.markStart();
  }

  /** Marks where `rollBack` returns to. */
  protected markStart(): void {
    this.start = this.nodes.length;
    this.hasEffects = false;
    this.alteredSlot = undefined;
    while (this.writtenValues.pop()) this.writtenSlots.pop();
  }

  protected rollBack(): void {
    this.nodes.length = this.start;
    this.forgetSince(this.start - 1);
    if (this.guardNode && this.guardNode.index >= this.start) this.guardNode = undefined;
    this.markStart();
  }

  /**
   * Performs the instruction's writes. With `branchless`, a conditional instruction that only writes state selects
   * between the old and new values instead of branching.
   */
  protected commitWrites(branchless: boolean): void {
    const { writtenSlots: slots, writtenValues: values, guardNode } = this;
    if (guardNode && branchless && !this.hasEffects && new Set(slots).size === slots.length) {
      guardNode.kind = Kind.Removed;
      this.guardNode = undefined;
      values.forEach((value, index) => {
        values[index] = this.select(guardNode.a!, value, this.get(slots[index]!, value.type));
      });
    }
    if (this.alteredSlot !== undefined) this.remember(this.alteredSlot, undefined);
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index]!;
      const value = values[index]!;
      this.add(Kind.Set, value.type, slot, value);
      if (slot >= EXTENSION_REGISTERS && slot < EXTENSION_END) this.forgetOverlapping(slot, sizeOf(value.type));
      this.remember(slot, this.guardNode ? undefined : value);
    }
  }

  protected closeInstruction(): void {
    if (!this.guardNode) return;
    this.add(Kind.Join, Type.i32, 0);
    this.forgetSince(this.guardNode.index);
  }

  private add(kind: Kind, type: Type, number: number, a?: Value, b?: Value): Value {
    const node = new Value(this, kind, type, number, this.nodes.length);
    node.a = a;
    node.b = b;
    this.nodes.push(node);
    return node;
  }

  private remember(slot: number, value: Value | undefined): void {
    if (value && !this.contents[slot >> 2]) this.knownWords.push(slot >> 2);
    this.contents[slot >> 2] = value;
  }

  /** S, D and Q registers alias each other within 16 bytes. */
  private forgetOverlapping(slot: number, size: number): void {
    for (let other = slot & ~15; other < slot + size; other += 4) {
      const known = this.contents[other >> 2];
      if (known && other + sizeOf(known.type) > slot) this.contents[other >> 2] = undefined;
    }
  }

  /** Forgets what was learnt after the node at `index`; everything, for -1. */
  private forgetSince(index: number): void {
    const { contents, knownWords, facts } = this;
    let kept = 0;
    for (let position = 0; position < knownWords.length; position++) {
      const word = knownWords[position]!;
      const known = contents[word];
      if (known && index >= 0 && known.index <= index) knownWords[kept++] = word;
      else contents[word] = undefined;
    }
    while (knownWords.length > kept) knownWords.pop();
    if (facts.size === 0) return;
    for (const [fact, learnt] of facts) if (learnt > index) facts.delete(fact);
  }
}
