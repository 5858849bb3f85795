// Writes the bytes of a WebAssembly function body, with labels in place of branch depths.
import { type Operator, Type } from "./operators.ts";

export class Bytes {
  private buffer = new Uint8Array(1024);
  length = 0;

  byte(value: number): this {
    if (this.length === this.buffer.length) this.grow(1);
    this.buffer[this.length++] = value;
    return this;
  }

  append(bytes: ArrayLike<number>): this {
    if (this.length + bytes.length > this.buffer.length) this.grow(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  unsigned(value: number): this {
    let rest = value >>> 0;
    for (; rest > 0x7f; rest >>>= 7) this.byte(rest | 0x80);
    return this.byte(rest);
  }

  signed(value: number): this {
    let rest = value | 0;
    for (; rest > 0x3f || rest < -0x40; rest >>= 7) this.byte(rest | 0x80);
    return this.byte(rest & 0x7f);
  }

  /** Appends `content` after its length. */
  sized(content: Uint8Array): this {
    return this.unsigned(content.length).append(content);
  }

  text(text: string): this {
    return this.sized(Buffer.from(text));
  }

  get contents(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  private grow(extra: number): void {
    const larger = new Uint8Array((this.length + extra) * 2);
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

/** A branch target: the nesting depth of its block or loop. */
export type Label = number;

/** The ways to move a value to or from memory. */
export interface Width {
  readonly index: number;
  readonly type: Type;
  readonly bytes: number;
  readonly load: readonly number[];
  readonly store: readonly number[];
}

const widths: Width[] = [];
function width(type: Type, bytes: number, load: number[], store: number[]): Width {
  widths.push({ index: widths.length, type, bytes, load, store });
  return widths.at(-1)!;
}

export const Widths = {
  u8: width(Type.i32, 1, [0x2d], [0x3a]),
  s8: width(Type.i32, 1, [0x2c], [0x3a]),
  u16: width(Type.i32, 2, [0x2f], [0x3b]),
  s16: width(Type.i32, 2, [0x2e], [0x3b]),
  i32: width(Type.i32, 4, [0x28], [0x36]),
  i64: width(Type.i64, 8, [0x29], [0x37]),
  f32: width(Type.f32, 4, [0x2a], [0x38]),
  f64: width(Type.f64, 8, [0x2b], [0x39]),
  v128: width(Type.v128, 16, [0xfd, 0x00], [0xfd, 0x0b]),
} as const;

export const WIDTHS: readonly Width[] = widths;

export function widthOf(type: Type): Width {
  return widths[Widths.i32.index + Type.i32 - type]!;
}

const NO_RESULT = 0x40;

export class Code extends Bytes {
  readonly locals: Type[] = [];
  /** Offsets of the conditional branches that are rarely taken. */
  readonly unlikely: number[] = [];
  private depth = 0;

  constructor(private readonly parameters: number) {
    super();
  }

  local(type = Type.i32): number {
    return this.parameters + this.locals.push(type) - 1;
  }

  get(local: number): this {
    return this.byte(0x20).unsigned(local);
  }

  set(local: number): this {
    return this.byte(0x21).unsigned(local);
  }

  tee(local: number): this {
    return this.byte(0x22).unsigned(local);
  }

  i32(value: number): this {
    return this.byte(0x41).signed(value);
  }

  /** A constant of any type but i32, from its little-endian words. */
  constant(type: Type, words: readonly number[]): this {
    const bytes = new Uint8Array(Int32Array.from(words).buffer);
    if (type === Type.v128) return this.append([0xfd, 0x0c]).append(bytes);
    if (type !== Type.i64) return this.byte(type === Type.f32 ? 0x43 : 0x44).append(bytes);
    this.byte(0x42);
    let rest = new BigInt64Array(bytes.buffer)[0]!;
    for (; rest > 0x3fn || rest < -0x40n; rest >>= 7n) this.byte(Number(rest & 0x7fn) | 0x80);
    return this.byte(Number(rest & 0x7fn));
  }

  op(operator: Operator): this {
    return this.opcode(operator.code);
  }

  /** Applies an operator to the top of the stack and a constant. */
  with(operator: Operator, value: number): this {
    return this.i32(value).op(operator);
  }

  load(offset = 0, width: Width = Widths.i32): this {
    return this.opcode(width.load).byte(0).unsigned(offset);
  }

  store(offset = 0, width: Width = Widths.i32): this {
    return this.opcode(width.store).byte(0).unsigned(offset);
  }

  /** Loads from a fixed address. */
  read(address: number, width: Width = Widths.i32): this {
    return this.i32(0).load(address, width);
  }

  drop(): this {
    return this.byte(0x1a);
  }

  block(result?: Type): Label {
    return this.open(0x02, result);
  }

  loop(): Label {
    return this.open(0x03);
  }

  if(result?: Type): Label {
    return this.open(0x04, result);
  }

  else(): this {
    return this.byte(0x05);
  }

  end(): this {
    this.depth--;
    return this.byte(0x0b);
  }

  branch(label: Label): this {
    return this.byte(0x0c).unsigned(this.depth - label);
  }

  branchIf(label: Label): this {
    return this.byte(0x0d).unsigned(this.depth - label);
  }

  /** Marks the `if` or `branchIf` that follows. */
  rarely(): this {
    this.unlikely.push(this.length);
    return this;
  }

  branchTable(labels: readonly Label[], otherwise: Label): this {
    this.byte(0x0e).unsigned(labels.length);
    for (const label of labels) this.unsigned(this.depth - label);
    return this.unsigned(this.depth - otherwise);
  }

  return(): this {
    return this.byte(0x0f);
  }

  unreachable(): this {
    return this.byte(0x00);
  }

  call(index: number): this {
    return this.byte(0x10).unsigned(index);
  }

  tailCall(index: number): this {
    return this.byte(0x12).unsigned(index);
  }

  callIndirect(signature: number, tail = false): this {
    return this.byte(tail ? 0x13 : 0x11)
      .unsigned(signature)
      .byte(0);
  }

  private opcode(code: readonly number[]): this {
    for (let index = 0; index < code.length; index++) this.byte(code[index]!);
    return this;
  }

  private open(opcode: number, result?: Type): Label {
    this.byte(opcode).byte(result ?? NO_RESULT);
    return ++this.depth;
  }
}
