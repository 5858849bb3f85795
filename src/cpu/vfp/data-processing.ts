// The meaning of the instructions that work on short vectors as well as scalars: arithmetic and moves.
import type { Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { powerOfTwo } from "./exact.ts";
import { type Arithmetic, FastPath } from "./fast-path.ts";
import { type FloatEnvironment, Fpscr } from "./fpscr.ts";
import { floatConstant, getFloat, type Precision, readBits, setFloat, writeBits } from "./precision.ts";
import type { SoftFloat } from "./soft-float.ts";

/** One expression, which gives both the fast path and the exact meaning. */
export type Formula = <T>(arithmetic: Arithmetic<T>, operands: { d: T; n: T; m: T }) => T;

export interface Registers {
  readonly precision: Precision;
  readonly d: number;
  readonly n: number;
  readonly m: number;
}

class SoftArithmetic<Bits> implements Arithmetic<Bits> {
  constructor(
    private readonly soft: SoftFloat<Bits>,
    private readonly environment: FloatEnvironment,
  ) {}

  add(a: Bits, b: Bits): Bits {
    return this.soft.add(this.environment, a, b);
  }

  subtract(a: Bits, b: Bits): Bits {
    return this.soft.subtract(this.environment, a, b);
  }

  multiply(a: Bits, b: Bits): Bits {
    return this.soft.multiply(this.environment, a, b);
  }

  divide(a: Bits, b: Bits): Bits {
    return this.soft.divide(this.environment, a, b);
  }

  squareRoot(a: Bits): Bits {
    return this.soft.squareRoot(this.environment, a);
  }

  negate(a: Bits): Bits {
    return this.soft.format.negate(a);
  }

  absolute(a: Bits): Bits {
    return this.soft.format.absolute(a);
  }
}

const BANK_BYTES = 32;
const LEN_SHIFT = 16;

/** s0 to s7, d0 to d3 and d16 to d19 are never part of a vector. */
function isScalar({ bytes }: Precision, register: number): boolean {
  return (register * bytes) % (4 * BANK_BYTES) < BANK_BYTES;
}

/** A vector wraps around within its bank. */
function advance({ bytes }: Precision, register: number, distance: number): number {
  const mask = BANK_BYTES / bytes - 1;
  return (register & ~mask) | ((register + distance) & mask);
}

/** Begins an instruction whose exact meaning is `element`, applied along the vector that the FPSCR describes. */
function begin(
  op: Op,
  { precision, d, n, m }: Registers,
  element: (arithmetic: Arithmetic<unknown>, operands: Parameters<Formula>[1]) => unknown,
): FastPath {
  const fast = new FastPath(op, (state, environment) => {
    const { modes } = environment;
    const length = isScalar(precision, d) ? 1 : ((modes & Fpscr.LEN) >> LEN_SHIFT) + 1;
    const stride = (modes & Fpscr.STRIDE) === Fpscr.STRIDE ? 2 : 1;
    const arithmetic = new SoftArithmetic(precision.soft, environment);
    for (let distance = 0; distance < length * stride; distance += stride) {
      const destination = advance(precision, d, distance);
      const result = element(arithmetic, {
        d: readBits(state, precision, destination),
        n: readBits(state, precision, advance(precision, n, distance)),
        m: readBits(state, precision, isScalar(precision, m) ? m : advance(precision, m, distance)),
      });
      writeBits(state, precision, destination, result);
    }
  });
  if (!isScalar(precision, d)) fast.requireClear("LEN");
  return fast;
}

export function calculate(op: Op, registers: Registers, formula: Formula): void {
  const { precision, d, n, m } = registers;
  const fast = begin(op, registers, formula);
  const get = (register: number) => getFloat(op, precision, register);
  setFloat(op, precision, d, formula<Value>(fast, { d: get(d), n: get(n), m: get(m) }));
}

const SIGN_OPERATORS = { negate: "neg", absolute: "abs" } as const;

/** VMOV, VNEG and VABS, which treat any value as plain bits. */
export function move(op: Op, registers: Registers, change?: keyof typeof SIGN_OPERATORS): void {
  const { precision, d, m } = registers;
  const fast = begin(op, registers, (arithmetic, operands) => (change ? arithmetic[change](operands.m) : operands.m));
  const value = getFloat(op, precision, m);
  setFloat(op, precision, d, change ? fast.apply(SIGN_OPERATORS[change], value) : value);
}

/** The eight bits are a sign, an exponent from -3 to 4, and four bits of fraction. */
export function moveImmediate(op: Op, precision: Precision, d: number, immediate: number): void {
  const exponent = (((immediate >> 4) & 7) ^ 4) - 3;
  const value = (immediate >> 7 ? -1 : 1) * (1 + (immediate & 15) / 16) * powerOfTwo(exponent);
  begin(op, { precision, d, n: d, m: d }, () => precision.soft.format.fromNumber(value));
  setFloat(op, precision, d, floatConstant(op, precision, value));
}
