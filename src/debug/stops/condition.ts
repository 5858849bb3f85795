// The conditions of bus watchpoints: expressions in unsigned 32-bit arithmetic over a value and its fields.
import { type FieldLayout, fieldValue } from "../../../peripherals/kit/index.ts";
import { parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import { fieldsNamed, findField, type MappedRegister, namedValues } from "../../register-map/index.ts";

/** `value` is the word read or written, and `old` what was there before. */
export type Expression = (value: number, old: number) => number;

type Operator = (a: number, b: number) => number | boolean;

/** Loosest first. Unlike in C, `value & 3 == 1` means what it seems to. */
const LEVELS: readonly ReadonlyMap<string, Operator>[] = (
  [
    { "||": (a, b) => a !== 0 || b !== 0 },
    { "&&": (a, b) => a !== 0 && b !== 0 },
    {
      "==": (a, b) => a === b,
      "!=": (a, b) => a !== b,
      "<": (a, b) => a < b,
      "<=": (a, b) => a <= b,
      ">": (a, b) => a > b,
      ">=": (a, b) => a >= b,
    },
    { "|": (a, b) => a | b },
    { "^": (a, b) => a ^ b },
    { "&": (a, b) => a & b },
    { "<<": (a, b) => (b < 32 ? a << b : 0), ">>": (a, b) => (b < 32 ? a >>> b : 0) },
    { "+": (a, b) => a + b, "-": (a, b) => a - b },
  ] as Record<string, Operator>[]
).map((level) => new Map(Object.entries(level)));

const TOKEN = /'.'|[\w.]+|[<>=!]=|<<|>>|&&|\|\||\S/g;
const MOST_TOKENS = 200;

class Parser {
  private readonly all: readonly string[];
  /** Those that are still to be read. */
  private readonly tokens: string[];
  /** Whose enumerated names may be used next. */
  private lastField: FieldLayout | undefined;

  constructor(
    text: string,
    private readonly register: MappedRegister | undefined,
    private readonly field: FieldLayout | undefined,
  ) {
    this.all = text.match(TOKEN) ?? [];
    this.tokens = [...this.all];
    this.lastField = field;
  }

  parse(): Expression {
    if (this.tokens.length > MOST_TOKENS) throw new UserError(`A condition may have ${MOST_TOKENS} terms at most`);
    const expression = this.binary(0);
    if (this.tokens.length > 0) this.fail("an operator such as == or &&", this.tokens[0]);
    return expression;
  }

  private fail(wanted: string, found: string | undefined): never {
    throw new UserError(
      `The condition needs ${wanted} ${found === undefined ? "at its end" : `where it has "${found}"`}`,
    );
  }

  private binary(level: number): Expression {
    const operators = LEVELS[level];
    if (!operators) return this.operand();
    let expression = this.binary(level + 1);
    while (operators.has(this.tokens[0] ?? "")) {
      const [left, operator, right] = [expression, operators.get(this.tokens.shift()!)!, this.binary(level + 1)];
      expression = (value, old) => Number(operator(left(value, old), right(value, old))) >>> 0;
    }
    return expression;
  }

  private operand(): Expression {
    const isCompared = /^[=!]=$/.test(this.all.at(-this.tokens.length - 1) ?? "");
    const token = this.tokens.shift();
    if (token === "(") {
      const inner = this.binary(0);
      const closing = this.tokens.shift();
      return closing === ")" ? inner : this.fail('")"', closing);
    }
    if (token === "!" || token === "~") {
      const inner = this.operand();
      return token === "!" ? (value, old) => Number(inner(value, old) === 0) : (value, old) => ~inner(value, old) >>> 0;
    }
    if (!token || !/^('.'|\w)/.test(token)) return this.fail('a number, a field or "value"', token);
    const constant = token.startsWith("'")
      ? token.charCodeAt(1)
      : (parseNumber(token) ?? this.enumerated(token, isCompared));
    return constant === undefined ? this.variable(token) : () => constant;
  }

  /** A name that is also a field's stands for that field, unless it follows `==` or `!=`. */
  private enumerated(token: string, isCompared: boolean): number | undefined {
    if (!isCompared && this.register && fieldsNamed(this.register.layout, token).length > 0) return undefined;
    return this.lastField && namedValues(this.lastField).find(({ name }) => name === token.toUpperCase())?.value;
  }

  /** `value`, `old`, `FIELD` or `old.FIELD`. */
  private variable(token: string): Expression {
    const [, source = "value", name] = /^(?:(value|old)(?:\.|$))?(.*)$/i.exec(token)!;
    const word: Expression = source.toLowerCase() === "old" ? (_, old) => old : (value) => value;
    if (name && !this.register) throw new UserError(`Memory has no field "${name}"; use "value" or "old"`);
    const field = name && this.register ? findField(this.register, name) : this.field;
    if (!field) return word;
    this.lastField = field;
    return (value, old) => fieldValue(field, word(value, old));
  }
}

/** With a field, `value` and `old` stand for that field alone. Throws a UserError that says what is wrong. */
export function parseCondition(text: string, register?: MappedRegister, field?: FieldLayout): Expression {
  return new Parser(text, register, field).parse();
}
