// Constant folding for the 32-bit operators, so that semantics need no special cases for a zero shift or offset.
import { Engine } from "../layout.ts";
import { I32, type Operator } from "../wasm/operators.ts";
import { Kind, type Operand, type Value } from "./value.ts";

/** For an address that is a known distance from the start of the page that is executing: that distance. */
export function pageOffsetOf({ kind, number, operator, a, b }: Value): number | undefined {
  if (kind === Kind.Get) return number === Engine.PAGE_BASE ? 0 : undefined;
  const added = operator === I32.add ? b!.known : undefined;
  const offset = added === undefined ? undefined : pageOffsetOf(a!);
  return offset === undefined ? undefined : (offset + added!) | 0;
}

/** The result without a new node, if there is one. */
export function fold(operator: Operator, a: Value, b: Value): Operand | undefined {
  const right = b.known;
  if (right === undefined) return undefined;
  const left = a.known;
  switch (operator) {
    case I32.add:
      return left !== undefined ? left + right : right === 0 ? a : undefined;
    case I32.sub:
      return left !== undefined ? left - right : right === 0 ? a : undefined;
    case I32.or:
      return left !== undefined ? left | right : right === 0 ? a : undefined;
    case I32.xor:
      return left !== undefined ? left ^ right : right === 0 ? a : undefined;
    case I32.and:
      return left !== undefined ? left & right : right === -1 ? a : right === 0 ? 0 : undefined;
    case I32.shl:
      return left !== undefined ? left << right : right === 0 ? a : undefined;
    case I32.shrU:
      return left !== undefined ? left >>> right : right === 0 ? a : undefined;
    case I32.shrS:
      return left !== undefined ? left >> right : right === 0 ? a : undefined;
    case I32.rotr:
      return right === 0 ? a : undefined;
    default:
      return undefined;
  }
}
