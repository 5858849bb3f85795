// VLD1 to VLD4 and VST1 to VST4: structures of one to four elements, each element in a register of its own.
import type { Encoding } from "../isa/encoding.ts";
import type { Span } from "../isa/memory-op.ts";
import { PC, SP } from "../isa/op.ts";
import { Widths } from "../wasm/code.ts";
import { format } from "./format.ts";
import { REGISTER_COUNT, type Unit } from "./unit.ts";
import { DOUBLE_BYTES, Size, shapeOf, VECTOR_BYTES, type Vector } from "./vector.ts";

const ELEMENT_WIDTHS = [Widths.u8, Widths.u16, Widths.i32];

/** The base and index registers, and whether the instruction loads. */
interface Addressing {
  readonly n: number;
  readonly m: number;
  readonly L: number;
}

function registerList(first: number, count: number, spacing: number): number[] {
  return Array.from({ length: count }, (_, index) => first + index * spacing);
}

/** Checks the memory and updates the base register. Undefined if the registers make no sense. */
function open(
  { op }: Unit,
  { n, m, L }: Addressing,
  registers: readonly number[],
  bytes: number,
  alignment: number,
  size: number,
): Span | undefined {
  if (n === PC || registers.at(-1)! >= REGISTER_COUNT) {
    op.unpredictable();
    return undefined;
  }
  if (m !== PC) op.setReg(n, op.reg(n).add(m === SP ? bytes : op.reg(m)));
  return op.span(op.reg(n), bytes, !L, alignment, 1 << size);
}

/** Cuts a list of doublewords into pieces of one or two, joining those that `joins` allows. */
function pieces(count: number, joins: (index: number) => boolean): { index: number; quad: boolean }[] {
  const found = [];
  for (let index = 0; index < count; index++) {
    const quad = index + 1 < count && joins(index);
    found.push({ index, quad });
    if (quad) index++;
  }
  return found;
}

/** For each byte of memory, its position in the list of `count` registers. */
function interleaving(elements: number, count: number, size: number, bigEndian: boolean): number[] {
  const elementBytes = 1 << size;
  const bytesPerElement = (count / elements) * DOUBLE_BYTES;
  return Array.from({ length: count * DOUBLE_BYTES }, (_, offset) => {
    const element = offset >> size;
    const byte = (bigEndian ? ~offset : offset) & (elementBytes - 1);
    return (element % elements) * bytesPerElement + Math.floor(element / elements) * elementBytes + byte;
  });
}

function rearranged(unit: Unit, sources: readonly Vector[], origins: number[], index: number, quad: boolean): Vector {
  return unit.gather(sources, quad ? VECTOR_BYTES : DOUBLE_BYTES, (byte) => origins[index * DOUBLE_BYTES + byte]!);
}

function loadRegisters(unit: Unit, span: Span, registers: readonly number[], positions: number[]): void {
  const memory = pieces(registers.length, () => true).map(({ index, quad }) => {
    const loaded = span.load(index * DOUBLE_BYTES, quad ? Widths.v128 : Widths.i64);
    return quad ? unit.vector(loaded) : unit.doubleword(loaded);
  });
  const offsets = positions.map((_, position) => positions.indexOf(position));
  const isQuadword = (index: number) => registers[index]! % 2 === 0 && registers[index + 1] === registers[index]! + 1;
  for (const { index, quad } of pieces(registers.length, isQuadword)) {
    unit.write(registers[index]!, quad, rearranged(unit, memory, offsets, index, quad));
  }
}

function storeRegisters(unit: Unit, span: Span, registers: readonly number[], positions: number[]): void {
  const parts = pieces(registers.length, () => true);
  const sources = parts.map(({ index, quad }) =>
    quad ? unit.pair(registers[index]!, registers[index + 1]!) : unit.read(registers[index]!, false),
  );
  for (const { index, quad } of parts) {
    const { value } = rearranged(unit, sources, positions, index, quad);
    span.store(index * DOUBLE_BYTES, quad ? value : unit.lowHalf(value), quad ? Widths.v128 : Widths.i64);
  }
}

/** The store and the load that differ only in the L bit. */
function storeAndLoad(elements: number, make: (L: number, name: string) => Encoding): Encoding[] {
  return [make(0, `VST${elements}`), make(1, `VLD${elements}`)];
}

const multipleFormat = format("1111 0100 0dL0 nnnn dddd oooo ssaa mmmm", "Lo");

/** As many structures as fill `count` registers. */
function multiple(type: string, elements: number, count: number, spacing = 1): Encoding[] {
  return storeAndLoad(elements, (loads, name) =>
    multipleFormat(`${loads} ${type}`, `${name} (multiple)`, (unit, { d, s, a, n, m, L }) => {
      const bytes = count * DOUBLE_BYTES;
      const alignment = a ? 4 << a : 1;
      if (!unit.require(bytes % alignment === 0 && (elements === 1 || s !== Size.DOUBLE))) return;
      const registers = registerList(d, count, spacing);
      const span = open(unit, { n, m, L }, registers, bytes, alignment, s);
      const positions = interleaving(elements, count, s, unit.op.mode.bigEndian);
      if (span) (L ? loadRegisters : storeRegisters)(unit, span, registers, positions);
    }),
  );
}

/** An element of a structure, in every lane. */
function loadElement(unit: Unit, span: Span, element: number, size: number): Vector {
  return unit.splat(unit.op.inDataOrder(span.load(element << size, ELEMENT_WIDTHS[size]), 1 << size), size);
}

/**
 * The required alignment, indexed by the number of elements, the size, and the instruction's bits below the lane
 * number. 0 marks an undefined encoding.
 */
const LANE_ALIGNMENTS = [
  [
    [1, 0],
    [1, 2, 0, 0],
    [1, 0, 0, 4, 0, 0, 0, 0],
  ],
  [
    [1, 2],
    [1, 4, 1, 4],
    [1, 8, 0, 0, 1, 8, 0, 0],
  ],
  [
    [1, 0],
    [1, 0, 1, 0],
    [1, 0, 0, 0, 1, 0, 0, 0],
  ],
  [
    [1, 4],
    [1, 8, 1, 8],
    [1, 8, 16, 0, 1, 8, 16, 0],
  ],
];

const laneFormat = format("1111 0100 1dL0 nnnn dddd ssoo aaaa mmmm", "Lo");

/** One structure, to or from one lane. */
function oneLane(type: string, elements: number): Encoding[] {
  return storeAndLoad(elements, (loads, name) =>
    laneFormat(`${loads} ${type}`, `${name} (one lane)`, (unit, { d, s, a, n, m, L }) => {
      const alignment = LANE_ALIGNMENTS[elements - 1]![s]?.[a % (2 << s)] ?? 0;
      if (!unit.require(alignment)) return;
      const lane = a >> (s + 1);
      const registers = registerList(d, elements, s !== Size.BYTE && a & (1 << s) ? 2 : 1);
      const span = open(unit, { n, m, L }, registers, elements << s, alignment, s);
      if (span) registers.forEach((r, element) => void (L ? loadLane : storeLane)(unit, span, element, r, lane, s));
    }),
  );
}

function loadLane(unit: Unit, span: Span, element: number, register: number, lane: number, size: number): void {
  const old = unit.read(register, false, Size.DOUBLE);
  const bits = 8 << size;
  const mask = old.like(BigInt(2 ** bits - 1) << BigInt(lane * bits));
  unit.write(register, false, old.replacing(mask, loadElement(unit, span, element, size)));
}

function storeLane(unit: Unit, span: Span, element: number, register: number, lane: number, size: number): void {
  const { op } = unit;
  const extract = `${shapeOf(size)}.extract_lane${size === Size.WORD ? "" : "_u"} ${lane}`;
  const value = op.wasm(extract, unit.read(register, false).value);
  span.store(element << size, op.inDataOrder(value, 1 << size), ELEMENT_WIDTHS[size]);
}

/** By elements and size, the alignments without and with the qualifier. VLD4's fourth size is words again. */
const ALL_LANES_ALIGNMENTS = [
  [
    [1, 0],
    [1, 2],
    [1, 4],
  ],
  [
    [1, 2],
    [1, 4],
    [1, 8],
  ],
  [
    [1, 0],
    [1, 0],
    [1, 0],
  ],
  [
    [1, 4],
    [1, 8],
    [1, 8],
    [0, 16],
  ],
];

const allLanesFormat = format("1111 0100 1d10 nnnn dddd 11oo ssTa mmmm", "o");

/** One structure, to every lane. */
function allLanes(type: string, elements: number): Encoding {
  return allLanesFormat(type, `VLD${elements} (all lanes)`, (unit, { d, s, T, a, n, m }) => {
    const alignment = ALL_LANES_ALIGNMENTS[elements - 1]![s]?.[a] ?? 0;
    if (!unit.require(alignment)) return;
    const size = Math.min(s, Size.WORD);
    // T spaces the registers out, except that a lone element goes to two of them.
    const registers = elements === 1 ? registerList(d, T + 1, 1) : registerList(d, elements, T + 1);
    const span = open(unit, { n, m, L: 1 }, registers, elements << size, alignment, size);
    if (!span) return;
    if (elements === 1 && T && d % 2 === 0) unit.write(d, true, loadElement(unit, span, 0, size));
    else registers.forEach((r, index) => void unit.write(r, false, loadElement(unit, span, index % elements, size)));
  });
}

export const NEON_MEMORY_ENCODINGS: readonly Encoding[] = [
  multiple("0111", 1, 1),
  multiple("1010", 1, 2),
  multiple("0110", 1, 3),
  multiple("0010", 1, 4),
  multiple("1000", 2, 2),
  multiple("1001", 2, 2, 2),
  multiple("0011", 2, 4),
  multiple("0100", 3, 3),
  multiple("0101", 3, 3, 2),
  multiple("0000", 4, 4),
  multiple("0001", 4, 4, 2),
  allLanes("00", 1),
  allLanes("01", 2),
  allLanes("10", 3),
  allLanes("11", 4),
  oneLane("00", 1),
  oneLane("01", 2),
  oneLane("10", 3),
  oneLane("11", 4),
].flat();
