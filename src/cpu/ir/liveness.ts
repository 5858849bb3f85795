// One backward pass over a list of IR: counts uses, which reveals dead values, and drops overwritten state writes.
import { Slot } from "../layout.ts";
import { Kind, type Value } from "./value.ts";

/** The registers and flags, which are the slots worth tracking: a bit each. */
const TRACKED_SLOTS_END = Slot.V + 4;

export function slotBit(slot: number): number {
  return slot < TRACKED_SLOTS_END ? 1 << (slot >> 2) : 0;
}

export function isDead(node: Value): boolean {
  return node.kind === Kind.Removed || (node.kind <= Kind.Peek && node.uses === 0);
}

/** A value that a stack machine can compute where it is used. */
export function isInlined(node: Value): boolean {
  return node.kind === Kind.Pure && node.uses === 1;
}

function use(operand: Value | undefined, at: number): void {
  if (!operand) return;
  operand.uses++;
  if (at > operand.lastUse) operand.lastUse = at;
}

/**
 * Fills in `uses` and `lastUse`. With `inlining`, a value used once counts as computed at that use. `deadAt` gives the
 * slots that the code at a jump's target overwrites before anything can read them. Returns the slots that this list
 * overwrites in that way.
 */
export function analyse(nodes: readonly Value[], inlining: boolean, deadAt?: (offset: number) => number): number {
  let overwritten = 0;
  let afterGuard = -1;
  for (let index = nodes.length - 1; index >= 0; index--) {
    const node = nodes[index]!;
    if (isDead(node)) continue;
    switch (node.kind) {
      case Kind.Set:
        if (overwritten & slotBit(node.number)) {
          node.kind = Kind.Removed;
          continue;
        }
        overwritten |= slotBit(node.number);
        break;
      case Kind.Get:
        overwritten &= ~slotBit(node.number);
        break;
      case Kind.Join:
        afterGuard = overwritten;
        break;
      case Kind.Guard:
        overwritten &= afterGuard;
        break;
      case Kind.Jump:
        overwritten = deadAt?.(node.number) ?? 0;
        break;
      case Kind.Load:
      case Kind.Store:
      case Kind.Span:
      case Kind.Call:
      case Kind.Interpret:
      case Kind.CheckBudget:
      case Kind.JumpTo:
        // Execution may leave here, and whoever takes over sees all of the state.
        overwritten = 0;
        break;
    }
    const at = inlining && isInlined(node) ? node.lastUse : index;
    use(node.a, at);
    use(node.b, at);
    use(node.c, at);
  }
  return overwritten;
}
