// What a bus watchpoint is set on: registers by name or glob, memories by name, and physical ranges.

import { parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import type { Memories, Span } from "../../machine/memories.ts";
import { AmbiguousField, REGISTER_MAP, type Selection } from "../../register-map/index.ts";
import { ADDRESS_SPACE } from "../memory.ts";
import { type Expression, parseCondition } from "./condition.ts";
import type { FittedPart, FittedParts } from "./fitted-parts.ts";

export interface WatchTarget extends Span {
  /** Present if it was named as a register, so that others at the same address do not count. */
  readonly selection?: Selection;
  /** Present for a register of a part on I2C. `address` is then within the part. */
  readonly part?: FittedPart;
  /** On the first piece of a range that was given in numbers: where the user said that it starts. */
  readonly typed?: number;
  readonly condition?: Expression;
}

const WORD = 4;

/** `ADDRESS`, `START+LENGTH`, or `START-LAST` (also with `..`). */
function parseRange(text: string): Span | undefined {
  const [, first = "", separator, second = ""] = /^(\d\w*)(?:\s*(\+|-|\.\.)\s*(\w+))?$/.exec(text) ?? [];
  const address = parseNumber(first);
  if (address === undefined) return undefined;
  if (!separator) return { address, length: WORD - (address % WORD) };
  const bound = parseNumber(second) ?? Number.NaN;
  const length = separator === "+" ? bound : bound - address + 1;
  if (length > 0 && address + length <= ADDRESS_SPACE) return { address, length };
  throw new UserError(`"${text}" is not a range of addresses; write START+LENGTH or START-LAST, within 4 GiB`);
}

function registerTarget(selection: Selection, part: FittedPart | undefined): WatchTarget {
  return { address: selection.register.address, length: selection.register.layout.size, selection, part };
}

function parseTarget(text: string, memories: Memories, parts: FittedParts): WatchTarget[] {
  const memory = memories.rams.find(({ name }) => name === text.toUpperCase());
  if (memory) return [{ address: memory.base, length: memory.size }];
  const range = parseRange(text);
  if (!range) return parts.find(text).map((selection) => registerTarget(selection, parts.holding(selection)));
  return memories.withoutAliases(range).map((span, index) => (index === 0 ? { ...span, typed: range.address } : span));
}

/** Of several registers, those that lack a field which the condition names are left out. */
function withCondition(targets: readonly WatchTarget[], text: string): WatchTarget[] {
  let firstProblem: unknown;
  const usable = targets.flatMap((target) => {
    const { selection, address, length } = target;
    const register = selection?.register ?? (length <= WORD ? REGISTER_MAP.at(address)[0] : undefined);
    try {
      return { ...target, condition: parseCondition(text, register, selection?.field) };
    } catch (problem) {
      if (problem instanceof AmbiguousField) throw problem;
      firstProblem ??= problem;
      return [];
    }
  });
  if (usable.length === 0) throw firstProblem;
  return usable;
}

/** `TARGET[,TARGET...] [if CONDITION]` */
export function parseWatchTargets(request: string, memories: Memories, parts: FittedParts): WatchTarget[] {
  const [, list = "", condition] = /^(.*?)(?:\sif\b(.*))?$/is.exec(request)!;
  const names = new Set(list.split(",").map((text) => text.trim()));
  const targets = [...names].flatMap((name) => parseTarget(name, memories, parts));
  return condition === undefined ? targets : withCondition(targets, condition);
}
