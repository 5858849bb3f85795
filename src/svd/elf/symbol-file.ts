// Writes the register map as a symbol file, in which each block is a C variable that a debugger can print and watch.
import type { FieldLayout, RegisterLayout } from "../../../peripherals/kit/index.ts";
import type { Placement } from "../../machine/placement.ts";
import { namedValues } from "../../register-map/index.ts";
import { type BlockKind, blockKinds, DEVICE, declarations, ORIGIN, qualifiedName } from "../device.ts";
import { elfFile } from "./container.ts";
import { DwarfUnit, type Member, type TypeReference } from "./dwarf.ts";

/** The member that is a register's whole value. In lower case, so that no field can have its name. */
const WHOLE = "word";

/** Named apart from the program's own types. */
const integerName = (size: number) => `gr8_u${size * 8}`;

export function symbolFile(placements: readonly Placement[]): Uint8Array {
  const kinds = blockKinds(placements);
  const unit = new DwarfUnit(`${DEVICE.name} registers`, ORIGIN);
  const integers = new Map([1, 2, 4].map((size) => [size, unit.unsigned(integerName(size), size)]));
  const enumeratorName = enumeratorNamer(kinds);

  function registerType(kind: BlockKind, layout: RegisterLayout): TypeReference {
    const { size, fields } = layout;
    const integer = integers.get(size)!;
    if (fields.length === 0) return integer;
    // Every field's type is as wide as the register, which makes GDB assign to it with one full-width write.
    const members = fields.toReversed().map((field): Member => {
      const values = enumerators(field).map(({ name, value }) => ({
        name: enumeratorName(kind, layout, field, name),
        value,
      }));
      const type = values.length > 0 ? unit.enumeration(integer, size, values) : integer;
      return { name: field.name, type, lsb: field.lsb, width: field.width };
    });
    return unit.structure(`gr8_${qualifiedName(kind, layout)}`, size, [
      { name: WHOLE, type: integer, offset: 0 },
      ...members,
    ]);
  }

  for (const kind of kinds) {
    const registers = declarations(kind.block).flatMap((elements) => {
      const type = registerType(kind, elements[0]);
      return elements.map(({ name, offset, size }) => ({ name, type, offset, end: offset + size }));
    });
    const size = Math.max(0, ...registers.map(({ end }) => end));
    const type = unit.structure(
      `gr8_${kind.name}`,
      size,
      registers.sort((a, b) => a.offset - b.offset),
    );
    for (const { name, base } of kind.instances) unit.variable(name, type, base);
  }
  const regions = placements.map(({ name, base, block }) => {
    const symbol = { name, address: base, size: block.size };
    return { ...symbol, name: `.mmio.${name}`, symbols: [symbol] };
  });
  return elfFile(regions, unit.sections());
}

/** If no value has two bits set GDB takes the type for flags, and would show an unnamed 3 as `(ONE | TWO)`. */
function enumerators(field: FieldLayout): { name: string; value: number }[] {
  const values = namedValues(field);
  const looksLikeFlags =
    field.width > 1 && values.length > 0 && values.every(({ value }) => (value & (value - 1)) === 0);
  return looksLikeFlags ? [...values, { name: "UNNAMED_3", value: 3 }] : values;
}

/**
 * C has one scope for all enumerators, so each begins with its field's name. Where that would give one name two values,
 * it begins with the register's too.
 */
function enumeratorNamer(kinds: readonly BlockKind[]) {
  const meanings = new Map<string, Set<number>>();
  const fields = kinds.flatMap(({ block }) => declarations(block).flatMap(([layout]) => layout.fields));
  for (const field of fields) {
    for (const { name, value } of enumerators(field)) {
      const short = `${field.name}_${name}`;
      meanings.set(short, (meanings.get(short) ?? new Set<number>()).add(value));
    }
  }
  return (kind: BlockKind, layout: RegisterLayout, field: FieldLayout, name: string): string => {
    const short = `${field.name}_${name}`;
    return meanings.get(short)!.size === 1 ? short : `${qualifiedName(kind, layout)}_${short}`;
  };
}
