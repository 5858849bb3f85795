// Writes a native with the IR's operators, plus variables, branches and returns. Each value is worked out at the point
// where it is made, into a local of its own, so a native runs in the order in which its TypeScript reads.
import { Code } from "../wasm/code.ts";
import { defineNative } from "../wasm/natives.ts";
import { type Operator, Type } from "../wasm/operators.ts";
import { Builder } from "./builder.ts";
import { Kind, type Operand, Value } from "./value.ts";

export class NativeBuilder extends Builder {
  constructor(readonly code: Code) {
    super();
  }

  override apply(applied: Operator, first: Operand, second?: Operand, third?: Operand): Value {
    const value = super.apply(applied, first, second, third);
    if (value.kind !== Kind.Pure || value.location >= 0) return value;
    for (const operand of [value.a, value.b, value.c]) if (operand) this.push(operand);
    value.location = this.code.local(value.type);
    this.code.op(applied).set(value.location);
    return value;
  }

  inLocal(type: Type, local = this.code.local(type)): Value {
    const value = new Value(this, Kind.Get, type, 0, -1);
    value.location = local;
    return value;
  }

  variable(initial: Value): Value {
    const variable = this.inLocal(initial.type);
    this.assign(variable, initial);
    return variable;
  }

  /** Changes a variable, or an operand of the native. */
  assign(variable: Value, value: Value): void {
    this.push(value).set(variable.location);
  }

  /** Reads a word of the CPU's state as it is now. */
  load(slot: number): Value {
    const value = this.inLocal(Type.i32);
    this.code.read(slot).set(value.location);
    return value;
  }

  /** Writes a word of the CPU's state at once. An instruction that uses the native must call `alters`. */
  store(slot: number, value: Value): void {
    this.code.i32(0);
    this.push(value).store(slot);
  }

  when(condition: Value, then: () => void): void {
    this.push(condition).if();
    then();
    this.code.end();
  }

  return(result: Value): void {
    this.push(result).return();
  }

  returnIf(condition: Value, result: () => Value): void {
    this.when(condition, () => this.return(result()));
  }

  push(value: Value): Code {
    if (value.kind !== Kind.Constant) return this.code.get(value.location);
    return value.words ? this.code.constant(value.type, value.words) : this.code.i32(value.number);
  }
}

/** `body` runs only when the natives' module is made. */
export function native(
  name: string,
  operands: Type[],
  result: Type,
  body: (f: NativeBuilder, ...operands: Value[]) => Value,
): Operator {
  return defineNative(name, operands, result, () => {
    const f = new NativeBuilder(new Code(operands.length));
    return f.push(body(f, ...operands.map((type, index) => f.inLocal(type, index))));
  });
}
