// Folded stacks as a tree of calls, and as totals for each function.
import type { FoldedStack } from "../stacks.ts";

export interface Call {
  readonly name: string;
  readonly caller: Call | undefined;
  readonly callees: Map<string, Call>;
  /** With those of its callees. */
  microseconds: number;
}

export function treeOf(stacks: readonly FoldedStack[]): Call {
  const root: Call = { name: "all", caller: undefined, callees: new Map(), microseconds: 0 };
  for (const [stack, microseconds] of stacks) {
    let call = root;
    root.microseconds += microseconds;
    for (const name of stack.split(";")) {
      if (!call.callees.has(name)) call.callees.set(name, { name, caller: call, callees: new Map(), microseconds: 0 });
      call = call.callees.get(name)!;
      call.microseconds += microseconds;
    }
  }
  return root;
}

/** The functions with the most time of their own first. A recursive one counts once in each stack. */
export function totalsOf(stacks: readonly FoldedStack[]) {
  const totals = new Map<string, { name: string; own: number; all: number }>();
  for (const [stack, microseconds] of stacks) {
    const names = stack.split(";");
    for (const name of new Set(names)) {
      if (!totals.has(name)) totals.set(name, { name, own: 0, all: 0 });
      totals.get(name)!.all += microseconds;
    }
    totals.get(names.at(-1)!)!.own += microseconds;
  }
  return [...totals.values()].sort((a, b) => b.own - a.own || b.all - a.all);
}
