// The condition codes, as tests of the flags in IR.

import type { Builder } from "../ir/builder.ts";
import type { Value } from "../ir/value.ts";
import { Slot } from "../layout.ts";

/**
 * A subtraction that set the flags. Until something else changes them, a condition can be tested by comparing its
 * operands.
 */
export interface Subtraction {
  readonly left: Value;
  readonly right: Value;
  readonly result: Value;
  readonly carry: Value;
  readonly overflow: Value;
}

/** The flags as the instruction being translated sees them. */
interface Flags extends Pick<Builder, "get" | "knownContents"> {
  readonly carry: Value;
  readonly lastSubtraction: Subtraction | undefined;
}

enum Condition {
  EQ,
  NE,
  CS,
  CC,
  MI,
  PL,
  VS,
  VC,
  HI,
  LS,
  GE,
  LT,
  GT,
  LE,
}

const COMPARISONS = [
  ...(["eq", "ne", "aboveOrEqual", "below"] as const),
  ...[undefined, undefined, undefined, undefined],
  ...(["above", "belowOrEqual", "ge", "lt", "gt", "le"] as const),
];

/** Non-zero if the condition holds. */
export function conditionHolds(op: Flags, condition: Condition): Value {
  const last = op.lastSubtraction;
  const comparison = COMPARISONS[condition];
  if (last && comparison && flagsAreFrom(op, last)) return last.left[comparison](last.right);
  const signsDiffer = () => op.get(Slot.N).xor(op.get(Slot.V));
  switch (condition) {
    case Condition.EQ:
      return op.get(Slot.Z).isZero();
    case Condition.NE:
      return op.get(Slot.Z);
    case Condition.CS:
      return op.carry;
    case Condition.CC:
      return op.carry.isZero();
    case Condition.MI:
      return op.get(Slot.N).lt(0);
    case Condition.PL:
      return op.get(Slot.N).ge(0);
    case Condition.VS:
      return op.get(Slot.V).lt(0);
    case Condition.VC:
      return op.get(Slot.V).ge(0);
    case Condition.HI:
      return op.get(Slot.Z).isZero().below(op.carry);
    case Condition.LS:
      return op.get(Slot.Z).isZero().aboveOrEqual(op.carry);
    case Condition.GE:
      return signsDiffer().ge(0);
    case Condition.LT:
      return signsDiffer().lt(0);
    case Condition.GT:
      return signsDiffer().ge(0).and(op.get(Slot.Z).ne(0));
    case Condition.LE:
      return signsDiffer().lt(0).or(op.get(Slot.Z).isZero());
  }
}

function flagsAreFrom(op: Flags, { result, carry, overflow }: Subtraction): boolean {
  return (
    op.knownContents(Slot.N) === result &&
    op.knownContents(Slot.Z) === result &&
    op.knownContents(Slot.C) === carry &&
    op.knownContents(Slot.V) === overflow
  );
}
