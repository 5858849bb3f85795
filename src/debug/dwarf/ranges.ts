// The addresses that an entry covers.
import { BadDwarf, Cursor } from "./cursor.ts";
import { Form } from "./forms.ts";
import { type Entry, numberOf, type Unit } from "./unit.ts";

export interface Range {
  readonly start: number;
  readonly end: number;
}

export const covers = ({ start, end }: Range, address: number) => address >= start && address < end;

/** In a sorted list, the index of the last item that starts at or below a position, or -1. */
export function lastAtOrBelow(items: readonly { readonly start: number }[], position: number): number {
  let low = 0;
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (items[middle]!.start <= position) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** An assembler may leave the Thumb bit in a function's address. */
const between = (start: number, end: number): Range => ({ start: start - (start % 2), end: end - (end % 2) });

const NEW_BASE = 0xffffffff;
const Kind = {
  END: 0,
  BASE_X: 1,
  START_X_END_X: 2,
  START_X_LENGTH: 3,
  PAIR: 4,
  BASE: 5,
  START_END: 6,
  START_LENGTH: 7,
};
/** A list's length is not recorded. A function has a short one, and a unit may have a range for each function. */
const LONGEST_LIST = { root: 2 ** 18, other: 2 ** 12 };

function oldList(cursor: Cursor, firstBase: number): Range[] {
  const ranges: Range[] = [];
  for (let base = firstBase; !cursor.isDone; ) {
    const [start, end] = [cursor.fixed(4), cursor.fixed(4)];
    if (start === 0 && end === 0) break;
    if (start === NEW_BASE) base = end;
    else ranges.push(between(base + start, base + end));
  }
  return ranges;
}

function newList(cursor: Cursor, firstBase: number, unit: Unit): Range[] {
  const ranges: Range[] = [];
  const indexed = () => unit.indexed("addr", "addressesBase", cursor.unsigned());
  const withLength = (start: number) => between(start, start + cursor.unsigned());
  let base = firstBase;
  for (let kind = cursor.byte(); kind !== Kind.END; kind = cursor.byte()) {
    if (kind === Kind.BASE_X) base = indexed();
    else if (kind === Kind.BASE) base = cursor.fixed(4);
    else if (kind === Kind.PAIR) ranges.push(between(base + cursor.unsigned(), base + cursor.unsigned()));
    else if (kind === Kind.START_X_END_X) ranges.push(between(indexed(), indexed()));
    else if (kind === Kind.START_END) ranges.push(between(cursor.fixed(4), cursor.fixed(4)));
    else if (kind === Kind.START_X_LENGTH) ranges.push(withLength(indexed()));
    else if (kind === Kind.START_LENGTH) ranges.push(withLength(cursor.fixed(4)));
    else throw new BadDwarf();
  }
  return ranges;
}

export function rangesOf(entry: Entry): Range[] {
  const { unit, values } = entry;
  let list = numberOf(entry, "ranges");
  if (list === undefined) {
    const [low, high] = [unit.address(values.low), numberOf(entry, "high")];
    return low === undefined || high === undefined ? [] : [between(low, unit.address(values.high) ?? low + high)];
  }
  const base = unit.address(unit.root.values.low) ?? 0;
  const longest = entry === unit.root ? LONGEST_LIST.root : LONGEST_LIST.other;
  if (unit.version < 5) return oldList(new Cursor(unit.file.debug("ranges").read(list, longest)), base);
  if (values.ranges?.form === Form.rnglistx)
    list = (numberOf(unit.root, "rangesBase") ?? 0) + unit.indexed("rnglists", "rangesBase", list);
  return newList(new Cursor(unit.file.debug("rnglists").read(list, longest)), base, unit);
}
