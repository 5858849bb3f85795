// Agent expressions, against the same arithmetic done in BigInt.
import fc from "fast-check";
import { expect, test } from "vitest";
import { compileCondition, UnusableExpression } from "../../gdbstub/agent/expression.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { MockTarget, WIDE } from "./mock-target.ts";

const [LOG_NOT, EQUAL, IF_GOTO, GOTO, CONST8, REG, END, DUP, POP, SWAP, PICK, ROT] = [
  0x0e, 0x13, 0x20, 0x21, 0x22, 0x26, 0x27, 0x28, 0x29, 0x2b, 0x32, 0x33,
];
const signed = (value) => BigInt.asIntN(64, value);
const unsigned = (value) => BigInt.asUintN(64, value);
const constant = (value) => [0x25, ...Buffer.from(unsigned(value).toString(16).padStart(16, "0"), "hex")];
const target = new MockTarget();
const holds = (...code) => compileCondition(Uint8Array.from(code.flat()), target)();

/** A failed evaluation also holds, so the opposite is checked too. */
function yields(code, value) {
  return holds(code, constant(value), EQUAL, END) && !holds(code, constant(value), EQUAL, LOG_NOT, END);
}

const edges = fc.tuple(fc.nat(64), fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n));
const values = fc
  .oneof(
    fc.bigInt(0n, 2n ** 64n),
    fc.bigInt(-(2n ** 32n), 2n ** 32n),
    fc.bigInt(0n, 70n),
    edges.map(([power, offset, sign]) => sign * 2n ** BigInt(power) + offset),
  )
  .map(unsigned);
const count = (value) => (value > 64n ? 64n : value);

test.each([
  ["add", 0x02, (a, b) => a + b],
  ["sub", 0x03, (a, b) => a - b],
  ["mul", 0x04, (a, b) => a * b],
  ["div_signed", 0x05, (a, b) => signed(a) / signed(b)],
  ["div_unsigned", 0x06, (a, b) => a / b],
  ["rem_signed", 0x07, (a, b) => signed(a) % signed(b)],
  ["rem_unsigned", 0x08, (a, b) => a % b],
  ["lsh", 0x09, (a, b) => a << count(b)],
  ["rsh_signed", 0x0a, (a, b) => signed(a) >> count(b)],
  ["rsh_unsigned", 0x0b, (a, b) => a >> count(b)],
  ["log_not", 0x0e, (_, b) => BigInt(b === 0n)],
  ["bit_and", 0x0f, (a, b) => a & b],
  ["bit_or", 0x10, (a, b) => a | b],
  ["bit_xor", 0x11, (a, b) => a ^ b],
  ["bit_not", 0x12, (_, b) => ~b],
  ["equal", 0x13, (a, b) => BigInt(a === b)],
  ["less_signed", 0x14, (a, b) => BigInt(signed(a) < signed(b))],
  ["less_unsigned", 0x15, (a, b) => BigInt(a < b)],
])("%s is exact in 64 bits", { timeout: FUZZ_TIMEOUT }, (name, opcode, expected) => {
  const property = fc.property(values, values, (a, b) => {
    fc.pre(b !== 0n || !/^(div|rem)/.test(name));
    return yields([...constant(a), ...constant(b), opcode], expected(a, b));
  });
  fc.assert(property, fuzzing(400));
});

test.each([
  ["ext", 0x16, BigInt.asIntN],
  ["zero_ext", 0x2a, BigInt.asUintN],
])("%s works from any width", { timeout: FUZZ_TIMEOUT }, (_, opcode, extend) => {
  const extend64 = (value, bits) => yields([...constant(value), opcode, bits], extend(bits, value));
  fc.assert(fc.property(values, fc.nat(70), extend64), fuzzing(600));
});

test("registers and memory are read unsigned", () => {
  target.memory.write("8182838485868788", 0x10, "hex");
  expect(yields([REG, 0, WIDE], 0x0102030405060708n)).toBe(true);
  [0x81n, 0x8281n, 0x84838281n, 0x8887868584838281n].forEach((value, size) => {
    expect(yields([CONST8, 0x10, 0x17 + size], value)).toBe(true);
  });
});

test.each([
  [[DUP], [1, 2, 3, 3]],
  [[POP], [1, 2]],
  [[SWAP], [1, 3, 2]],
  [[ROT], [3, 1, 2]],
  [
    [PICK, 2],
    [1, 2, 3, 1],
  ],
])("%j turns 1 2 3 into %j", (code, stack) => {
  stack.toReversed().forEach((value, below) => {
    expect(yields([CONST8, 1, CONST8, 2, CONST8, 3, ...code, ...Array(below).fill(POP)], BigInt(value))).toBe(true);
  });
});

test("branches choose a path", () => {
  const choose = (flag) => [CONST8, flag, IF_GOTO, 0, 10, CONST8, 7, GOTO, 0, 12, CONST8, 9];
  expect([yields(choose(0), 7n), yields(choose(1), 9n)]).toEqual([true, true]);
});

test("unreadable memory and division by zero stop, so that the debugger can say why", () => {
  expect(holds(constant(1n << 30n), 0x19, POP, CONST8, 0, END)).toBe(true);
  expect(holds(CONST8, 0, CONST8, 0, 0x05, END)).toBe(true);
});

test.each([
  ["later instruction", [GOTO, 0, 0]],
  ["later instruction", [GOTO, 0, 4, CONST8, END, END]],
  ["too little", [END]],
  ["no end", [CONST8, 1]],
  ["cut short", [0x24, 1]],
  ["not supported", [0x01, END]],
  ["no register", [REG, 0, 99, END]],
  ["different stacks", [CONST8, 1, DUP, IF_GOTO, 0, 7, DUP, END]],
  ["stack of more", [CONST8, 1, ...Array(200).fill(DUP), END]],
  ["longer than", [CONST8, 1, ...Array(5000).fill(LOG_NOT), END]],
])("refuses with %j", (problem, code) => {
  expect(() => holds(code)).toThrow(problem);
});

test("random bytecode is refused or gives an answer", { timeout: FUZZ_TIMEOUT }, () => {
  let answers = 0;
  const property = fc.property(fc.array(fc.nat(0x34), { maxLength: 8 }), (code) => {
    try {
      expect(holds(CONST8, 9, DUP, DUP, DUP, code, END)).toBeTypeOf("boolean");
      answers++;
    } catch (error) {
      if (!(error instanceof UnusableExpression)) throw error;
    }
  });
  fc.assert(property, fuzzing(3000));
  expect(answers).toBeGreaterThan(0);
});
