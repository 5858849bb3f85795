// Writes the register map as a header for C11 and C++: a struct for each kind of block, and macros for the fields.
import type { RegisterLayout } from "../../peripherals/kit/index.ts";
import { columns } from "../base/columns.ts";
import { hex } from "../base/numbers.ts";
import type { Placement } from "../machine/placement.ts";
import { formatWord, namedValues } from "../register-map/index.ts";
import { type BlockKind, blockKinds, DEVICE, type Declaration, declarations, ORIGIN, qualifiedName } from "./device.ts";

const PREFIX = `${DEVICE.name}_`;
const GUARD = `${PREFIX}REGISTERS_H`;

interface Member {
  readonly layout: RegisterLayout;
  readonly declarator: string;
  readonly bytes: number;
}

export function cHeader(placements: readonly Placement[]): string {
  const interrupts = placements.flatMap(({ interrupts }) => interrupts).sort((a, b) => a.number - b.number);
  const paragraphs = [
    [comment(`${DEVICE.description}.`), comment(ORIGIN), `#ifndef ${GUARD}`, `#define ${GUARD}`],
    ["#include <stdint.h>"],
    [comment("Interrupt sources"), ...columns(interrupts.map(({ name, number }) => define(`IRQ_${name}`, number)))],
    ...blockKinds(placements).flatMap(block),
    ["#endif"],
  ];
  return `${paragraphs.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

function block(kind: BlockKind): string[][] {
  const heading = comment(`${kind.name}: ${kind.block.description}`);
  const bases = kind.instances.map(({ name, base }) => define(`${name}_BASE`, `${hex(base)}u`));
  const all = declarations(kind.block);
  if (all.length === 0) return [[heading, ...columns(bases)]];
  const type = `${PREFIX}${kind.name}_Type`;
  const pointers = kind.instances.map(({ name }) => define(name, `((${type} *)${PREFIX}${name}_BASE)`));
  return [
    [heading, "typedef struct {", ...columns(structBody(all.flatMap(members)), "  "), `} ${type};`],
    columns([...bases, ...pointers]),
    ...all.map(([layout]) => macros(qualifiedName(kind, layout), layout)),
  ];
}

/** A dense array that counts from 0 is a C array. Any other has a member for each element. */
function members(elements: Declaration): Member[] {
  const [first] = elements;
  const { array } = first.spec;
  if (typeof array?.indices === "number" && array.stride === first.size) {
    return [{ layout: first, declarator: `${first.key}[${elements.length}]`, bytes: elements.length * first.size }];
  }
  return elements.map((layout) => ({ layout, declarator: layout.name, bytes: layout.size }));
}

function structBody(members: readonly Member[]): string[][] {
  const runs: { start: number; end: number; members: Member[] }[] = [];
  for (const member of members.toSorted((a, b) => a.layout.offset - b.layout.offset)) {
    const start = member.layout.offset;
    if (start >= (runs.at(-1)?.end ?? 0)) runs.push({ start, end: start, members: [] });
    const run = runs.at(-1)!;
    run.members.push(member);
    run.end = Math.max(run.end, start + member.bytes);
  }
  return runs.flatMap(({ start, members }, index) => {
    const gap = start - (runs[index - 1]?.end ?? 0);
    return [...(gap > 0 ? [[padding(index, gap)]] : []), ...overlay(members, start)];
  });
}

/** Registers that share bytes make an anonymous union. */
function overlay(members: readonly Member[], start: number): string[][] {
  const rows = members.map(({ layout, declarator }) => {
    const { offset, size, writable, spec } = layout;
    const member = `volatile ${writable ? "" : "const "}uint${size * 8}_t ${declarator};`;
    const placed = offset === start ? member : `struct { ${padding(layout.name, offset - start)} ${member} };`;
    return [members.length > 1 ? `  ${placed}` : placed, comment(`${hex(offset, 3)} ${spec.description}`)];
  });
  return members.length > 1 ? [["union {"], ...rows, ["};"]] : rows;
}

function macros(name: string, layout: RegisterLayout): string[] {
  const fields = layout.fields.toReversed().flatMap((field) => {
    const stem = `${name}_${field.name}`;
    return [
      define(`${stem}_Pos`, field.lsb, field.description),
      define(`${stem}_Msk`, `${formatWord(layout, field.mask)}u`),
      ...namedValues(field).map(({ name, value, description }) => define(`${stem}_${name}`, `${value}u`, description)),
    ];
  });
  return columns([define(`${name}_Reset`, `${formatWord(layout, layout.reset)}u`), ...fields]);
}

function padding(label: string | number, bytes: number): string {
  return `uint8_t reserved_${label}[${bytes}];`;
}

function define(name: string, value: string | number, description?: string): string[] {
  return [`#define ${PREFIX}${name}`, String(value), description ? comment(description) : ""];
}

function comment(text: string): string {
  return `/* ${text.replaceAll("*/", "* /").replaceAll("/*", "/ *")} */`;
}
