// Shorthand for 64-bit integers in natives, like that of `Value` for 32-bit ones.
import { Type } from "../wasm/operators.ts";
import type { NativeBuilder } from "./native-builder.ts";
import type { Value } from "./value.ts";

export type LongOperand = Long | number | bigint;

export class Long {
  constructor(
    private readonly f: NativeBuilder,
    readonly value: Value,
  ) {}

  /** A 32-bit value is extended with zeroes. */
  static of(f: NativeBuilder, source: LongOperand | Value): Long {
    if (source instanceof Long) return source;
    if (typeof source === "object") return new Long(f, source.type === Type.i32 ? f.widen(source, false) : source);
    return new Long(f, f.wideConstant(Type.i64, ...new Int32Array(BigInt64Array.of(BigInt(source)).buffer)));
  }

  static select(f: NativeBuilder, condition: Value, whenSet: LongOperand, whenClear: LongOperand): Long {
    return new Long(f, f.select(condition, Long.of(f, whenSet).value, Long.of(f, whenClear).value));
  }

  /** A copy that `assign` can change. */
  variable(): Long {
    return new Long(this.f, this.f.variable(this.value));
  }

  assign(other: LongOperand): void {
    this.f.assign(this.value, Long.of(this.f, other).value);
  }

  add = this.arithmetic("add");
  sub = this.arithmetic("sub");
  mul = this.arithmetic("mul");
  and = this.arithmetic("and");
  or = this.arithmetic("or");
  xor = this.arithmetic("xor");
  shl = this.arithmetic("shl");
  shr = this.arithmetic("shr_u");
  sar = this.arithmetic("shr_s");

  // These give a 32-bit 0 or 1. All but `below` and `above` take the operands as signed.
  eq = this.operation("eq");
  ne = this.operation("ne");
  lt = this.operation("lt_s");
  gt = this.operation("gt_s");
  below = this.operation("lt_u");
  above = this.operation("gt_u");

  min(other: LongOperand): Long {
    return Long.select(this.f, this.lt(other), this, other);
  }

  max(other: LongOperand): Long {
    return Long.select(this.f, this.gt(other), this, other);
  }

  negated(): Long {
    return Long.of(this.f, 0).sub(this);
  }

  private operation(name: string): (other: LongOperand) => Value {
    return (other) => this.f.wasm(`i64.${name}`, this.value, Long.of(this.f, other).value);
  }

  private arithmetic(name: string): (other: LongOperand) => Long {
    return (other) => new Long(this.f, this.operation(name)(other));
  }
}
