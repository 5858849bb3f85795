// Shaders as text, a line for each instruction.
import { field, signed } from "../numbers.ts";
import {
  ADD_OPERATIONS,
  ALWAYS,
  COMBINER_OPERATIONS,
  CONDITIONS,
  constantOf,
  type Fields,
  type FragmentInstruction,
  Modifier,
  MUL_OPERATIONS,
  NO_OFFSET,
  scaleOf,
  TEMPORARY,
  tileReadOf,
  Vector,
  varyingSourceOf,
  widthOf,
} from "./fragment-instruction.ts";
import type { Operand, VertexInstruction } from "./vertex-instruction.ts";

const LETTERS = "xyzw";
const line = (number: number, parts: readonly unknown[]) =>
  `${String(number).padStart(4)}: ${parts.filter(Boolean).join("; ") || "nop"}`;

function vertexOperand(operand: Operand, index: number): string {
  const sign = operand.negates ? "-" : "";
  if (operand.from === "constant") return `${sign}${operand.value}`;
  if (operand.from === "unit") return `${sign}${operand.unit}@${index - operand.age}`;
  const offset = operand.from === "uniform" && operand.offset ? `+address${operand.offset}` : "";
  return `${sign}${operand.from}[${operand.index}${offset}].${LETTERS[operand.component]}`;
}

/** `mul0@3` is the result of that unit in instruction 3. */
export function vertexListing(instructions: readonly VertexInstruction[]): string[] {
  return instructions.map(({ operations, stores, target }, index) =>
    line(index, [
      ...operations.map(
        ({ unit, name, operands }) =>
          `${unit} = ${name}(${operands.map((one) => vertexOperand(one, index)).join(", ")})`,
      ),
      ...stores.map(
        ({ to, index: place, component, unit }) =>
          `${to}[${to === "temporary" ? "address0" : place}].${LETTERS[component]} = ${unit}`,
      ),
      target !== undefined && `if pass goto ${target}`,
    ]),
  );
}

const IN_ORDER = 0xe4;
const UNARY = /^(move|not|fract|floor|ceil|sum\d)$/;
const LIMITS = ["", "saturate", "positive", "truncate"];
const call = (name: string | undefined, text: string) => (name ? `${name}(${text})` : text);
const maskOf = (mask: number) => (mask === 15 ? "" : `.${[...LETTERS].filter((_, n) => field(mask, n, 1)).join("")}`);
const modified = (text: string, modifiers: number) =>
  (modifiers & Modifier.NEGATE ? "-" : "") + call(modifiers & Modifier.ABSOLUTE ? "abs" : "", text);

class FragmentText {
  constructor(private readonly now: FragmentInstruction) {}

  get parts(): unknown[] {
    const { varying, sampler, uniform, vectorMul, scalarMul, vectorAdd, scalarAdd, combiner, store, stops } = this.now;
    return [
      varying && this.varying(varying),
      sampler &&
        `texel = sample(${this.indexed("texture", sampler.index, sampler)}${sampler.hasBias ? `, ${sampler.isExplicit ? "level" : "bias"} ${this.scalar(sampler.bias)}` : ""})`,
      uniform && `loaded = ${this.memory(uniform.source === TEMPORARY ? "temporary" : "uniform", uniform)}`,
      vectorMul && this.vectorUnit(vectorMul, MUL_OPERATIONS),
      scalarMul && this.scalarUnit(scalarMul, MUL_OPERATIONS),
      vectorAdd && this.vectorUnit(vectorAdd, ADD_OPERATIONS),
      scalarAdd && this.scalarUnit(scalarAdd, ADD_OPERATIONS),
      combiner && this.combiner(combiner),
      store && this.store(store),
      this.branch(),
      stops && "stop",
    ];
  }

  /** `name` takes the place of the operand's own. */
  private components(number: number, components: readonly number[], name?: string): string {
    const constant =
      !name && { [Vector.CONSTANT0]: this.now.constant0, [Vector.CONSTANT1]: this.now.constant1 }[number];
    if (constant) {
      const values = components.map((n) => Number(constantOf(constant)[n]!.toPrecision(4)));
      return new Set(values).size === 1 ? String(values[0]) : `{${values.join(" ")}}`;
    }
    const own = { [Vector.TEXTURE]: "texel", [Vector.UNIFORM]: "loaded" }[number] ?? `r${number}`;
    const letters = components.map((n) => LETTERS[n]).join("");
    return (name ?? own) + (letters === LETTERS ? "" : `.${letters}`);
  }

  private vector(number: number, swizzle = IN_ORDER, modifiers = 0, name?: string): string {
    return modified(
      this.components(
        number,
        [0, 2, 4, 6].map((bit) => field(swizzle, bit, 2)),
        name,
      ),
      modifiers,
    );
  }

  private scalar(slot: number, modifiers = 0): string {
    return modified(this.components(slot >> 2, [slot & 3]), modifiers);
  }

  private indexed(name: string, index: number, { hasOffset, offset }: { hasOffset: number; offset: number }): string {
    return `${name}[${index}${hasOffset ? `+${this.scalar(offset)}` : ""}]`;
  }

  private memory(name: string, unit: Fields<"uniform" | "store">): string {
    const first = signed(unit.index, 16) * widthOf(unit.alignment);
    return this.indexed(name, first >> 2, unit) + maskOf(((1 << widthOf(unit.alignment)) - 1) << (first & 3));
  }

  private varying(unit: Fields<"varying">): string {
    const { from, divisor } = varyingSourceOf(unit);
    const [width, first] = [widthOf(unit.alignment), (unit.rest >> 2) * widthOf(unit.alignment)];
    const offset = { hasOffset: Number(unit.vector !== NO_OFFSET), offset: unit.vector * 4 + (unit.rest & 3) };
    const register = this.vector(unit.vector, unit.rest, unit.isAbsolute + unit.negates * Modifier.NEGATE);
    const sources = {
      varying: this.indexed("varying", first >> 2, offset) + maskOf(((1 << width) - 1) << (first & 3)),
      register,
      normalize: call("normalize", register),
      position: "gl_FragCoord",
      point: "gl_PointCoord",
      facing: "gl_FrontFacing",
    };
    const to = unit.to === Vector.UNIFORM ? "coordinates" : `r${unit.to}${maskOf(unit.mask)}`;
    return `${to} = ${sources[from]}${divisor ? ` / its ${LETTERS[divisor]}` : ""}`;
  }

  private operation(
    names: typeof MUL_OPERATIONS,
    { operation, limit }: { operation: number; limit: number },
    a: string,
    b: string,
  ): string {
    const name = names[operation] ?? `unknown${operation}`;
    const scale = scaleOf(name, operation);
    const operands = UNARY.test(name) ? a : `${name === "select" ? "scalar, " : ""}${a}, ${b}`;
    return call(LIMITS[limit], call(name === "move" ? "" : name, operands) + (scale === 1 ? "" : ` * ${scale}`));
  }

  private vectorUnit(unit: Fields<"vectorMul" | "vectorAdd">, names: typeof MUL_OPERATIONS): string {
    const a = this.vector(
      unit.a,
      unit.swizzleA,
      unit.modifiersA,
      "takesProduct" in unit && unit.takesProduct ? "vector" : undefined,
    );
    const to = unit.mask ? `r${unit.to}${maskOf(unit.mask)}` : "vector";
    return `${to} = ${this.operation(names, unit, a, this.vector(unit.b, unit.swizzleB, unit.modifiersB))}`;
  }

  private scalarUnit(unit: Fields<"scalarMul" | "scalarAdd">, names: typeof MUL_OPERATIONS): string {
    const a =
      "takesProduct" in unit && unit.takesProduct
        ? modified("scalar", unit.modifiersA)
        : this.scalar(unit.a, unit.modifiersA);
    return `${unit.writes ? this.scalar(unit.to) : "scalar"} = ${this.operation(names, unit, a, this.scalar(unit.b, unit.modifiersB))}`;
  }

  private combiner({ isVector, hasB, middle, a, modifiersA, end }: Fields<"combiner">): string {
    const operand = this.scalar(a, modifiersA);
    const result =
      isVector && hasB
        ? `mul(${operand}, ${this.vector(middle >> 8, middle & 0xff)})`
        : `${COMBINER_OPERATIONS[middle & 15] ?? "unknown"}(${operand})`;
    return isVector
      ? `r${end >> 4}${maskOf(end & 15)} = ${result}`
      : `${this.scalar(end >> 2)} = ${call(LIMITS[end & 3], result)}`;
  }

  private store(unit: Fields<"store">): string {
    const tile = tileReadOf(unit);
    if (tile) return `r${tile.to} = the tile's ${tile.isColour ? "colour" : "depth"}`;
    return `${this.memory("temporary", unit)} = ${unit.alignment ? this.vector(unit.value >> 2) : this.scalar(unit.value)}`;
  }

  private branch(): string | false {
    const { discards, target, branch } = this.now;
    if (!branch || target === undefined) return discards && "discard";
    const signs = CONDITIONS.filter((_, bit) => field(branch.conditions, bit, 1)).join("|");
    const sign = { ">|==": ">=", "==|<": "<=", ">|<": "!=" }[signs] ?? signs;
    return `${branch.conditions === ALWAYS ? "" : `if ${this.scalar(branch.a)} ${sign} ${this.scalar(branch.b)} `}goto ${target}`;
  }
}

/** Instructions are numbered by their first word. */
export function fragmentListing(instructions: readonly FragmentInstruction[]): string[] {
  return instructions.map((instruction) => line(instruction.at, new FragmentText(instruction).parts));
}
