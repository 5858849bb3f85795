// The geometry processor's instructions. Each has 128 bits, and gives work to six scalar units at once.
import { BitReader } from "../numbers.ts";

export const INSTRUCTION_WORDS = 4;
export const MOST_INSTRUCTIONS = 512;

// biome-ignore format: a line for each group of fields
const LAYOUT = {
  mul0A: 5, mul0B: 5, mul1A: 5, mul1B: 5, mul0Negates: 1, mul1Negates: 1,
  add0A: 5, add0B: 5, add1A: 5, add1B: 5, add0NegatesA: 1, add0NegatesB: 1, add1NegatesA: 1, add1NegatesB: 1,
  uniform: 9, uniformOffset: 3, first: 4, firstIsAttribute: 1, second: 4,
  lowIsTemporary: 1, highIsTemporary: 1, branches: 1, targetIsLow: 1,
  storeX: 3, storeY: 3, storeZ: 3, storeW: 3, addOperation: 3, complexOperation: 4,
  lowPlace: 4, lowIsOutput: 1, highPlace: 4, highIsOutput: 1,
  mulOperation: 3, passOperation: 3, complexA: 5, passA: 5, flags: 4, target: 8,
} as const;

/** In the order in which a store names them. */
export const UNITS = ["add0", "add1", "mul0", "mul1", "pass", undefined, "complex", undefined] as const;
export type Unit = NonNullable<(typeof UNITS)[number]>;

/** A unit's result from this instruction or one of the two before it, or a component of something that is loaded. */
export type Operand = { readonly negates?: boolean } & (
  | { readonly from: "unit"; readonly unit: Unit; readonly age: number }
  | {
      readonly from: "attribute" | "register";
      readonly index: number;
      readonly component: number;
      readonly age: number;
    }
  | { readonly from: "uniform"; readonly index: number; readonly component: number; readonly offset: number }
  | { readonly from: "constant"; readonly value: number }
);

export interface Operation {
  readonly unit: Unit;
  readonly name: string;
  readonly operands: readonly Operand[];
}

export interface Store {
  readonly to: "register" | "output" | "temporary";
  readonly index: number;
  readonly component: number;
  readonly unit: Unit;
}

export interface VertexInstruction {
  readonly operations: readonly Operation[];
  readonly stores: readonly Store[];
  /** Where it goes if the result of the pass unit is not zero. */
  readonly target: number | undefined;
}

type Fields = Record<keyof typeof LAYOUT, number>;

const UNUSED = 21;
/** As a second operand, the code of the complex unit means the number that changes nothing. */
const IDENTITY = 22;
const FIRST_RESULT = 16;
// biome-ignore format: from FIRST_RESULT on
const RESULTS: readonly (readonly [Unit, number] | undefined)[] = [
  ["add0", 1], ["add1", 1], ["mul0", 1], ["mul1", 1], ["pass", 1], undefined, ["complex", 1],
  ["pass", 2], ["add0", 2], ["add1", 2], ["mul0", 2], ["mul1", 2],
];
const Group = { FIRST: 0, SECOND: 1, UNIFORM: 3, EARLIER_FIRST: 7 };
const ADD = ["add", "floor", "sign", undefined, "ge", "lt", "min", "max"];
const Mul = { MULTIPLY: 0, FINISH: 1, PREPARE: 3, SELECT: 4 };
// biome-ignore format: by code
const COMPLEX: Readonly<Record<number, string>> = {
  2: "exp2", 3: "log2", 4: "rsqrt", 5: "rcp", 9: "move", 12: "address0", 13: "address1", 14: "address2", 15: "address3",
};
const PASS: Readonly<Record<number, string>> = { 2: "move", 4: "before_exp2", 5: "after_log2", 6: "clamp" };
const constant = (value: number): Operand => ({ from: "constant", value });

function operandOf(code: number, now: Fields, before: Fields): Operand {
  const [group, component] = [code >> 2, code & 3];
  if (group === Group.FIRST || group === Group.EARLIER_FIRST) {
    const { first, firstIsAttribute } = group === Group.FIRST ? now : before;
    return {
      from: firstIsAttribute ? "attribute" : "register",
      index: first,
      component,
      age: group === Group.FIRST ? 0 : 1,
    };
  }
  if (group === Group.SECOND) return { from: "register", index: now.second, component, age: 0 };
  if (group === Group.UNIFORM)
    return { from: "uniform", index: now.uniform, component, offset: now.uniformOffset <= 3 ? now.uniformOffset : 0 };
  const [unit, age] = RESULTS[code - FIRST_RESULT] ?? [];
  return unit && age ? { from: "unit", unit, age } : constant(0);
}

function operationsOf(f: Fields, before: Fields): Operation[] {
  const operand = (code: number, negates = 0) => ({ ...operandOf(code, f, before), negates: negates !== 0 });
  const second = (code: number, identity: number, negates = 0) =>
    code === IDENTITY ? { ...constant(identity), negates: negates !== 0 } : operand(code, negates);
  const operations: Operation[] = [];
  const add = (unit: Unit, name: string | undefined, ...operands: Operand[]) =>
    operations.push({ unit, name: name ?? "unknown", operands });
  for (const unit of ["add0", "add1"] as const) {
    if (f[`${unit}A`] === UNUSED) continue;
    const name = ADD[f.addOperation];
    const others = name === "floor" || name === "sign" ? [] : [second(f[`${unit}B`], 0, f[`${unit}NegatesB`])];
    add(unit, name, operand(f[`${unit}A`], f[`${unit}NegatesA`]), ...others);
  }
  if (f.mulOperation === Mul.SELECT) add("mul0", "select", operand(f.mul0B), operand(f.mul1A), operand(f.mul0A));
  else if (f.mulOperation === Mul.FINISH) add("mul0", "finish", operand(f.mul0A), operand(f.mul0B), operand(f.mul1B));
  else {
    for (const unit of ["mul0", "mul1"] as const) {
      if (f[`${unit}A`] === UNUSED || f[`${unit}B`] === UNUSED) continue;
      const isKnown = f.mulOperation === Mul.MULTIPLY || f.mulOperation === Mul.PREPARE;
      if (f.mulOperation === Mul.PREPARE && unit === "mul0") add(unit, "prepare", operand(f.mul0A));
      else
        add(unit, isKnown ? "mul" : undefined, operand(f[`${unit}A`]), second(f[`${unit}B`], 1, f[`${unit}Negates`]));
    }
  }
  if (f.complexA !== UNUSED && f.complexOperation !== 0)
    add("complex", COMPLEX[f.complexOperation], operand(f.complexA));
  if (f.passA !== UNUSED) {
    const bounds = PASS[f.passOperation] === "clamp" ? [0, 1].map((n) => operand(Group.UNIFORM * 4 + n)) : [];
    add("pass", PASS[f.passOperation], operand(f.passA), ...bounds);
  }
  return operations;
}

function storesOf(f: Fields): Store[] {
  return [f.storeX, f.storeY, f.storeZ, f.storeW].flatMap((code, component) => {
    const [unit, half] = [UNITS[code], component < 2 ? "low" : "high"] as const;
    const to = f[`${half}IsTemporary`] ? "temporary" : f[`${half}IsOutput`] ? "output" : "register";
    return unit ? { to, index: f[`${half}Place`], component, unit } : [];
  });
}

export function decodeVertexShader(words: readonly number[]): VertexInstruction[] {
  const reader = new BitReader(words);
  const all = Array.from({ length: words.length / INSTRUCTION_WORDS }, () => reader.fields(LAYOUT));
  return all.map((fields, index) => ({
    operations: operationsOf(fields, all[index - 1] ?? fields),
    stores: storesOf(fields),
    target: fields.branches ? fields.target + (fields.targetIsLow ? 0 : 0x100) : undefined,
  }));
}
