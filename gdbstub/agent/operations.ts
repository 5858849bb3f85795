// The agent bytecodes that conditions and tracepoints can use, from the GDB manual's appendix on agent expressions.
import type { Inspectable } from "../target.ts";
import type { Stack } from "./stack.ts";

/** Returns false when the value cannot be had: unreadable memory, or a division by zero. */
export type Action = (stack: Stack) => unknown;

/** What a tracepoint's expressions can do, and a breakpoint's cannot. */
export interface Collector {
  readonly variables: {
    get(number: number): bigint | undefined;
    set(number: number, value: bigint): void;
  };
  collectMemory(address: number, length: number): void;
  /** Up to and including a zero byte, but no more than `limit` bytes. */
  collectString(address: number, limit: number): void;
  collectVariable(number: number): void;
}

export interface Operation {
  readonly name: string;
  readonly pops: number;
  readonly pushes: number;
  /** Bytes of big-endian operand after the opcode. */
  readonly operandBytes?: number;
  /** Control flow is the evaluator's business, so these have no action of their own. */
  readonly flow?: "jump" | "branch" | "end";
  readonly bind?: (operand: bigint, target: Inspectable) => Action;
  /** In place of `bind`, for an operation that only a tracepoint may use. */
  readonly trace?: (operand: number, collector: Collector) => Action;
}

type Binary = (stack: Stack, aLow: number, aHigh: number, bLow: number, bHigh: number) => unknown;

function binary(name: string, compute: Binary, pushes = 1): Operation {
  const action: Action = (stack) => {
    const { low: bLow, high: bHigh } = stack.pop();
    const { low: aLow, high: aHigh } = stack.pop();
    return compute(stack, aLow, aHigh, bLow, bHigh);
  };
  return { name, pops: 2, pushes, bind: () => action };
}

function unary(name: string, action: Action): Operation {
  return { name, pops: 1, pushes: 1, bind: () => action };
}

function wide(low: number, high: number, signed: boolean): bigint {
  return (BigInt(signed ? high : high >>> 0) << 32n) | BigInt(low >>> 0);
}

function multiplyHigh(a: number, b: number): number {
  const lower = (a >>> 0) * (b & 0xffff);
  const upper = (a >>> 0) * (b >>> 16);
  return Math.floor((upper + Math.floor(lower / 2 ** 16)) / 2 ** 16);
}

/** Doubles are exact for operands of 33 bits, which is all that C's `int` and `unsigned` produce. */
function division(name: string, signed: boolean, result: "quotient" | "remainder"): Operation {
  const narrow = (high: number) => high === 0 || (signed && high === -1);
  return binary(name, (stack, aLow, aHigh, bLow, bHigh) => {
    if ((bLow | bHigh) === 0) return false;
    if (narrow(aHigh) && narrow(bHigh)) {
      const a = aHigh * 2 ** 32 + (aLow >>> 0);
      const b = bHigh * 2 ** 32 + (bLow >>> 0);
      const value = result === "quotient" ? Math.trunc(a / b) : a % b;
      return stack.push(value, Math.floor(value / 2 ** 32));
    }
    const a = wide(aLow, aHigh, signed);
    const b = wide(bLow, bHigh, signed);
    return stack.pushWide(result === "quotient" ? a / b : a % b);
  });
}

function shift(name: string, apply: (stack: Stack, low: number, high: number, count: number) => void): Operation {
  return binary(name, (stack, low, high, countLow, countHigh) => {
    const count = countHigh === 0 ? Math.min(countLow >>> 0, 64) : 64;
    if (count === 0) stack.push(low, high);
    else apply(stack, low, high, count);
  });
}

function shiftLeft(stack: Stack, low: number, high: number, count: number): void {
  if (count < 32) stack.push(low << count, (high << count) | (low >>> (32 - count)));
  else stack.push(0, count < 64 ? low << (count - 32) : 0);
}

/** `fill` is the word of bits that come in from the left. */
function shiftRight(stack: Stack, low: number, high: number, count: number, fill: number): void {
  if (count === 0) stack.push(low, high);
  else if (count >= 32) shiftRight(stack, high, fill, count - 32, fill);
  else stack.push((low >>> count) | (high << (32 - count)), (high >>> count) | (fill << (32 - count)));
}

function less(aLow: number, aHigh: number, bLow: number, bHigh: number): boolean {
  return aHigh === bHigh ? aLow >>> 0 < bLow >>> 0 : aHigh < bHigh;
}

function extension(name: string, signed: boolean): Operation {
  const bind = (operand: bigint): Action => {
    const bits = Number(operand);
    const spare = -bits & 31;
    const extend = (word: number) => (signed ? (word << spare) >> spare : (word << spare) >>> spare);
    return (stack) => {
      const { low, high } = stack.pop();
      if (bits === 0) stack.push(0, 0);
      else if (bits <= 32) stack.push(extend(low), signed ? extend(low) >> 31 : 0);
      else stack.push(low, bits < 64 ? extend(high) : high);
    };
  };
  return { name, pops: 1, pushes: 1, operandBytes: 1, bind };
}

/** GDB sign-extends some pointers, so only an address's low half counts. */
function reference(size: 1 | 2 | 4 | 8): Operation {
  const bind = (_: bigint, target: Inspectable): Action => {
    return (stack) => {
      const address = stack.pop().low >>> 0;
      const low = target.readValue(address, size === 8 ? 4 : size);
      const high = size === 8 ? target.readValue((address + 4) >>> 0, 4) : 0;
      return low !== undefined && high !== undefined && stack.push(low, high);
    };
  };
  return { name: `ref${size * 8}`, pops: 1, pushes: 1, bind };
}

function constant(operandBytes: number): Operation {
  const bind = (operand: bigint): Action => {
    const low = Number(BigInt.asIntN(32, operand));
    const high = Number(BigInt.asIntN(32, operand >> 32n));
    return (stack) => stack.push(low, high);
  };
  return { name: `const${operandBytes * 8}`, pops: 0, pushes: 1, operandBytes, bind };
}

function register(operand: bigint, target: Inspectable): Action {
  const number = Number(operand);
  return (stack) => {
    const value = target.readRegister(number);
    if (typeof value === "bigint") stack.pushWide(value);
    else stack.push(value, 0);
  };
}

function pick(operand: bigint): Action {
  const below = Number(operand);
  return (stack) => below < stack.depth && stack.push(stack.peek(below).low, stack.high);
}

const swap: Binary = (stack, aLow, aHigh, bLow, bHigh) => {
  stack.push(bLow, bHigh);
  stack.push(aLow, aHigh);
};

/** a b c => c a b */
const rotate: Action = (stack) => {
  const { low: cLow, high: cHigh } = stack.pop();
  const { low: bLow, high: bHigh } = stack.pop();
  const { low: aLow, high: aHigh } = stack.pop();
  stack.push(cLow, cHigh);
  stack.push(aLow, aHigh);
  stack.push(bLow, bHigh);
};

/** address length => */
function collection(name: string, method: "collectMemory" | "collectString"): Operation {
  const trace: Operation["trace"] = (_, collector) => (stack) => {
    const length = stack.pop().low >>> 0;
    collector[method](stack.pop().low >>> 0, length);
  };
  return { name, pops: 2, pushes: 0, trace };
}

/** The length is the operand, and the address stays on the stack. */
function quickCollection(name: string, operandBytes: number): Operation {
  const trace: Operation["trace"] = (length, collector) => (stack) =>
    collector.collectMemory(stack.peek(0).low >>> 0, length);
  return { name, pops: 1, pushes: 1, operandBytes, trace };
}

const getVariable: Operation["trace"] = (number, collector) => (stack) => {
  const value = collector.variables.get(number);
  return value !== undefined && stack.pushWide(value);
};

const setVariable: Operation["trace"] = (number, collector) => (stack) =>
  collector.variables.set(number, wide(stack.peek(0).low, stack.high, false));

const collectVariable: Operation["trace"] = (number, collector) => () => collector.collectVariable(number);

/** By opcode. Floating point and printf are left out. */
export const OPERATIONS: Readonly<Record<number, Operation>> = {
  2: binary("add", (stack, aLow, aHigh, bLow, bHigh) =>
    stack.push(aLow + bLow, aHigh + bHigh + Number((aLow + bLow) >>> 0 < aLow >>> 0)),
  ),
  3: binary("sub", (stack, aLow, aHigh, bLow, bHigh) =>
    stack.push(aLow - bLow, aHigh - bHigh - Number(aLow >>> 0 < bLow >>> 0)),
  ),
  4: binary("mul", (stack, aLow, aHigh, bLow, bHigh) =>
    stack.push(Math.imul(aLow, bLow), multiplyHigh(aLow, bLow) + Math.imul(aLow, bHigh) + Math.imul(aHigh, bLow)),
  ),
  5: division("div_signed", true, "quotient"),
  6: division("div_unsigned", false, "quotient"),
  7: division("rem_signed", true, "remainder"),
  8: division("rem_unsigned", false, "remainder"),
  9: shift("lsh", shiftLeft),
  10: shift("rsh_signed", (stack, low, high, count) => shiftRight(stack, low, high, count, high >> 31)),
  11: shift("rsh_unsigned", (stack, low, high, count) => shiftRight(stack, low, high, count, 0)),
  12: collection("trace", "collectMemory"),
  13: quickCollection("trace_quick", 1),
  14: unary("log_not", (stack) => stack.pushFlag(stack.popIsZero())),
  15: binary("bit_and", (stack, aLow, aHigh, bLow, bHigh) => stack.push(aLow & bLow, aHigh & bHigh)),
  16: binary("bit_or", (stack, aLow, aHigh, bLow, bHigh) => stack.push(aLow | bLow, aHigh | bHigh)),
  17: binary("bit_xor", (stack, aLow, aHigh, bLow, bHigh) => stack.push(aLow ^ bLow, aHigh ^ bHigh)),
  18: unary("bit_not", (stack) => stack.push(~stack.pop().low, ~stack.high)),
  19: binary("equal", (stack, aLow, aHigh, bLow, bHigh) => stack.pushFlag(aLow === bLow && aHigh === bHigh)),
  20: binary("less_signed", (stack, aLow, aHigh, bLow, bHigh) => stack.pushFlag(less(aLow, aHigh, bLow, bHigh))),
  21: binary("less_unsigned", (stack, aLow, aHigh, bLow, bHigh) =>
    stack.pushFlag(less(aLow, aHigh >>> 0, bLow, bHigh >>> 0)),
  ),
  22: extension("ext", true),
  23: reference(1),
  24: reference(2),
  25: reference(4),
  26: reference(8),
  32: { name: "if_goto", pops: 1, pushes: 0, operandBytes: 2, flow: "branch" },
  33: { name: "goto", pops: 0, pushes: 0, operandBytes: 2, flow: "jump" },
  34: constant(1),
  35: constant(2),
  36: constant(4),
  37: constant(8),
  38: { name: "reg", pops: 0, pushes: 1, operandBytes: 2, bind: register },
  39: { name: "end", pops: 1, pushes: 1, flow: "end" },
  40: { name: "dup", pops: 1, pushes: 2, bind: () => pick(0n) },
  41: { name: "pop", pops: 1, pushes: 0, bind: () => (stack) => stack.pop() },
  42: extension("zero_ext", false),
  43: binary("swap", swap, 2),
  44: { name: "getv", pops: 0, pushes: 1, operandBytes: 2, trace: getVariable },
  45: { name: "setv", pops: 1, pushes: 1, operandBytes: 2, trace: setVariable },
  46: { name: "tracev", pops: 0, pushes: 0, operandBytes: 2, trace: collectVariable },
  47: collection("tracenz", "collectString"),
  48: quickCollection("trace16", 2),
  50: { name: "pick", pops: 0, pushes: 1, operandBytes: 1, bind: pick },
  51: { name: "rot", pops: 3, pushes: 3, bind: () => rotate },
};
