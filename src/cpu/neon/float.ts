// The floating-point instructions with two operands. Each is stated once, and runs inline or, when that cannot be
// proven right, in natives.
import { Slot } from "../layout.ts";
import { type Arithmetic, ExactArithmetic, InlineArithmetic } from "./float-arithmetic.ts";
import type { Unit } from "./unit.ts";
import { Size, type Vector } from "./vector.ts";

/** `d` is what the destination held. */
export type Operation = (f: Arithmetic, a: Vector, b: Vector, d: Vector) => Vector;

export const add: Operation = (f, a, b) => f.add(a, b);
export const multiply: Operation = (f, a, b) => f.multiply(a, b);
export const multiplyAdd: Operation = (f, a, b, d) => f.add(d, f.multiply(a, b));
export const multiplySubtract: Operation = (f, a, b, d) => f.subtract(d, f.multiply(a, b));
export const maximum: Operation = (f, a, b) => f.order("max", a, b);
export const minimum: Operation = (f, a, b) => f.order("min", a, b);
export const reciprocalStep: Operation = (f, a, b) => f.subtract(f.constant(2), f.multiply(a, b, true));
// The architecture halves before it rounds. The difference is never tiny or huge enough for the order to matter.
export const reciprocalRootStep: Operation = (f, a, b) =>
  f.multiply(f.subtract(f.constant(3), f.multiply(a, b, true)), f.constant(0.5));

export function compute(unit: Unit, operation: Operation, d: number, quad: number, a: Vector, b: Vector): void {
  const { op } = unit;
  const old = unit.read(d, quad, Size.WORD);
  const inline = new InlineArithmetic(unit);
  const usual = operation(inline, a, b, old);
  const exact = operation(new ExactArithmetic(unit), a, b, old);
  op.alters(Slot.FPSCR);
  unit.write(d, quad, unit.vector(op.selectRarely(inline.unproven(), exact.value, usual.value)));
}
