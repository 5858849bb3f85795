// Translates a vertex shader to a JavaScript function of one vertex.
import { functionFrom, Translations } from "./translated.ts";
import { decodeVertexShader, type Operand, type Store, UNITS, type VertexInstruction } from "./vertex-instruction.ts";

/** The floats of the memory that holds uniforms and temporaries. */
export const UNIFORM_FLOATS = 512 * 4;

export interface VertexShader {
  /** Returns the instructions that it ran. It gives up once those are more than `most`. */
  run(attributes: Float32Array, uniforms: Float32Array, outputs: Float32Array, most: number): number;
  /** A bit for each attribute that it reads. */
  readonly attributes: number;
  readonly hasUnknowns: boolean;
}

// The chip takes up to four operations to approximate a function. Here the complex unit gives the whole result, and the
// others hand it on.
const MEANINGS: Readonly<Record<string, (...operands: string[]) => string>> = {
  add: (a, b) => `fround(${a} + ${b})`,
  mul: (a, b) => `fround(${a} * ${b})`,
  floor: (a) => `Math.floor(${a})`,
  sign: (a) => `Math.sign(${a})`,
  ge: (a, b) => `(${a} >= ${b} ? 1 : 0)`,
  lt: (a, b) => `(${a} < ${b} ? 1 : 0)`,
  min: (a, b) => `(${b} < ${a} ? ${b} : ${a})`,
  max: (a, b) => `(${b} > ${a} ? ${b} : ${a})`,
  select: (condition, a, b) => `(${condition} !== 0 ? ${a} : ${b})`,
  clamp: (a, least, most) => `Math.min(Math.max(${a}, ${least}), ${most})`,
  rcp: (a) => `fround(1 / ${a})`,
  rsqrt: (a) => `fround(1 / Math.sqrt(${a}))`,
  exp2: (a) => `fround(exp2(${a}))`,
  log2: (a) => `fround(log2(${a}))`,
};

/** A result is needed for two more instructions, so three variables for each unit take turns. */
const result = (unit: string, index: number) => `${unit}_${(index + 3) % 3}`;
const inMemory = (base: string, component: number) => `U[((${base}) * 4 + ${component}) & ${UNIFORM_FLOATS - 1}]`;

function textOf(operand: Operand, index: number): string {
  if (operand.negates) return `(-${textOf({ ...operand, negates: false }, index)})`;
  switch (operand.from) {
    case "constant":
      return String(operand.value);
    case "unit":
      return result(operand.unit, index - operand.age);
    case "attribute":
      return `A[${operand.index * 4 + operand.component}]`;
    case "uniform":
      return inMemory(`${operand.index}${operand.offset ? ` + address${operand.offset}` : ""}`, operand.component);
    default:
      return operand.age === 0
        ? `r${operand.index * 4 + operand.component}`
        : result(`held${operand.component}`, index - 1);
  }
}

function placeOf({ to, index, component }: Store): string {
  if (to === "temporary") return inMemory("address0", component);
  return to === "output" ? `O[${index * 4 + component}]` : `r${index * 4 + component}`;
}

const operandsOf = (instruction: VertexInstruction | undefined) =>
  instruction?.operations.flatMap(({ operands }) => operands) ?? [];

function linesOf(instructions: readonly VertexInstruction[], index: number): string[] {
  const { operations, stores, target } = instructions[index]!;
  const lines: string[] = [];
  // The next instruction may use what this one loads, even if this one also overwrites the register.
  for (const operand of operandsOf(instructions[index + 1])) {
    if (operand.from === "register" && operand.age === 1)
      lines.push(`${result(`held${operand.component}`, index)} = r${operand.index * 4 + operand.component};`);
  }
  for (const { unit, name, operands } of operations) {
    const texts = operands.map((operand) => textOf(operand, index));
    lines.push(`${result(unit, index)} = ${MEANINGS[name]?.(...texts) ?? texts[0]};`);
  }
  for (const { unit, name } of operations)
    if (name.startsWith("address")) lines.push(`${name} = ${result(unit, index)} | 0;`);
  for (const store of stores) lines.push(`${placeOf(store)} = ${result(store.unit, index)};`);
  if (target !== undefined) {
    const cost = Math.max(index - target + 1, 0);
    lines.push(`if (${result("pass", index)} !== 0) { next = ${target}; ran += ${cost}; continue; }`);
  }
  return lines;
}

function translate(words: readonly number[]): VertexShader {
  const instructions = decodeVertexShader(words);
  const targets = new Set([0, ...instructions.map(({ target }) => target)]);
  const body = instructions.flatMap((_, index) => [
    ...(targets.has(index) ? [`case ${index}:`] : []),
    ...linesOf(instructions, index),
  ]);
  const variables = [
    ...[...UNITS, "held0", "held1", "held2", "held3"].flatMap((unit) =>
      unit ? [0, 1, 2].map((n) => result(unit, n)) : [],
    ),
    ...Array.from({ length: 4 }, (_, n) => `address${n}`),
    ...new Set(body.join().match(/\br\d+\b/g)),
  ];
  const text = `let next = 0, ran = ${instructions.length}, ${variables.map((name) => `${name} = 0`).join(", ")};
    while (ran <= most) { switch (next) {\n${body.join("\n")}\n} break; } return ran;`;
  const operands = instructions.flatMap(operandsOf);
  return {
    run: functionFrom("A, U, O, most", text),
    attributes: operands.reduce((mask, one) => (one.from === "attribute" ? mask | (1 << one.index) : mask), 0),
    hasUnknowns: instructions.some(({ operations }) => operations.some(({ name }) => name === "unknown")),
  };
}

const translations = new Translations<VertexShader>();

export const vertexShaderOf = (words: readonly number[]) => translations.of(words, () => translate(words));
