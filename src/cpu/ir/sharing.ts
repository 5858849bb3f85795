// Makes a block's loads near one base register share a table lookup, and likewise its stores. The first of them checks
// a span that covers them all, so the others cannot fail. If that check fails, the interpreter does them one by one.
import { Position } from "../engine/steps.ts";
import { I32 } from "../wasm/operators.ts";
import { Access, alignmentMaskOf } from "./access.ts";
import { pageOffsetOf } from "./fold.ts";
import { Kind, type Value } from "./value.ts";

/** In bytes. The wider a span, the more often it crosses into the next page. */
const WIDEST_SPAN = 256;
const WORD_MASK = 3;

interface Group {
  readonly base: Value;
  /** The bits of an access that choose its table. */
  readonly table: number;
  /** Each access and its offset from the base, in order. */
  readonly members: Map<Value, number>;
  low: number;
  high: number;
  isAligned: boolean;
}

function baseAndOffset(address: Value): [Value, number] {
  const sign = address.operator === I32.add ? 1 : address.operator === I32.sub ? -1 : 0;
  const step = address.b?.known;
  if (sign === 0 || step === undefined) return [address, 0];
  const [base, offset] = baseAndOffset(address.a!);
  return [base, offset + sign * step];
}

function groupsIn(nodes: readonly Value[]): Group[] {
  const groups: Group[] = [];
  let isGuarded = false;
  let isDevice = false;
  let closed = 0;
  for (const node of nodes) {
    if (node.kind === Kind.Guard || node.kind === Kind.Join) isGuarded = node.kind === Kind.Guard;
    if (node.kind === Kind.Instruction) isDevice = (node.number & Position.DEVICE) !== 0;
    // A device may take pages out of the fast tables, so no lookup from before it serves after it.
    if (isDevice) closed = groups.length;
    if (isDevice || (node.a && pageOffsetOf(node.a) !== undefined)) continue;
    if (node.kind !== Kind.Load && node.kind !== Kind.Store && node.kind !== Kind.Span) continue;
    const [base, offset] = baseAndOffset(node.a!);
    const alignment = alignmentMaskOf(node.number);
    if (node.number & Access.UNPRIVILEGED || alignment > WORD_MASK || offset & alignment) continue;
    const table = node.number & (Access.WRITE | Access.USER);
    const end = offset + (node.number & Access.BYTES);
    let group = groups.find(
      (near, index) =>
        index >= closed &&
        near.base === base &&
        near.table === table &&
        Math.max(near.high, end) - Math.min(near.low, offset) <= WIDEST_SPAN,
    );
    if (!group) {
      // A conditional access cannot start a group, because the later accesses rely on its check having run.
      if (isGuarded) continue;
      group = { base, table, members: new Map(), low: offset, high: end, isAligned: false };
      groups.push(group);
    }
    group.members.set(node, offset);
    group.low = Math.min(group.low, offset);
    group.high = Math.max(group.high, end);
    if (alignment) group.isAligned = true;
  }
  return groups.filter(({ members }) => members.size > 1);
}

/** Returns a new list, made of the old one's nodes. */
export function shareLookups(nodes: readonly Value[]): readonly Value[] {
  const groups = groupsIn(nodes);
  if (groups.length === 0) return nodes;
  const places = new Map<Value | undefined, { readonly span: Value; readonly offset: number }>();
  for (const { base, table, members, low, high, isAligned } of groups) {
    const mask = isAligned ? WORD_MASK : 0;
    const start = low & ~mask;
    const address = base.relative(Kind.Pure, 0, base, base.relative(Kind.Constant, start));
    address.operator = I32.add;
    const bytes = (((high - start) | 0) + mask) & ~mask;
    const span = base.relative(Kind.Span, Access.SHARED | table | bytes | (mask << Access.ALIGNMENT_SHIFT), address);
    for (const [member, offset] of members) places.set(member, { span, offset: (offset - start) | 0 });
  }
  const shared: Value[] = [];
  const append = (node: Value) => {
    node.index = shared.push(node) - 1;
  };
  for (const node of nodes) {
    const own = places.get(node);
    if (own && own.span.index < 0) for (const added of [own.span.a!, own.span]) append(added);
    if (own && node.kind === Kind.Span) continue;
    // What went through an instruction's own span now goes through the shared one.
    const place = own ?? (node.a?.kind === Kind.Span ? places.get(node.a) : undefined);
    if (place) {
      node.a = place.span;
      node.number = place.offset + (own ? 0 : node.number);
    }
    if (own) node.kind = node.kind === Kind.Load ? Kind.Peek : Kind.Poke;
    append(node);
  }
  return shared;
}
