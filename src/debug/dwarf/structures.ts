// The layout of a C structure.
import { BadDwarf, Cursor } from "./cursor.ts";
import { type Entry, numberOf, Tag, type Unit } from "./unit.ts";

export interface Structure {
  readonly size: number;
  /**
   * Offsets in bytes. The members of an anonymous structure or union count as the outer one's own, and those of a named
   * one are there too, as in `thread_info.cpu_context.sp`.
   */
  readonly members: ReadonlyMap<string, number>;
}

const COMPOUNDS: readonly number[] = [Tag.structure, Tag.union, Tag.class];
const ALIASES: readonly number[] = [Tag.typedef, Tag.const, Tag.volatile];
const DEEPEST = 16;
const MOST_MEMBERS = 20_000;

function offsetOf(member: Entry): number {
  const location = member.values.memberLocation?.raw;
  // Version 2 has an expression, which adds the offset to the structure's address.
  if (Buffer.isBuffer(location)) return new Cursor(location, 1).unsigned();
  return numberOf(member, "memberLocation") ?? Math.floor((numberOf(member, "bitOffset") ?? 0) / 8);
}

function typeOf(start: Entry): Entry | undefined {
  let type = start.unit.follow(start.values.type);
  for (let steps = 0; type && ALIASES.includes(type.tag) && steps < DEEPEST; steps++)
    type = type.unit.follow(type.values.type);
  return type;
}

function layOut(structure: Entry): Structure {
  const members = new Map<string, number>();
  let count = 0;
  const add = (compound: Entry, prefix: string, base: number, level: number) =>
    compound.unit.visit(compound, [Tag.member], (member, depth) => {
      if (level > DEEPEST || ++count > MOST_MEMBERS) throw new BadDwarf();
      if (depth > 1) return;
      const [name, offset, type] = [member.unit.string(member.values.name), base + offsetOf(member), typeOf(member)];
      if (name) members.set(prefix + name, offset);
      if (type && COMPOUNDS.includes(type.tag)) add(type, name ? `${prefix}${name}.` : prefix, offset, level + 1);
    });
  add(structure, "", 0, 0);
  return { size: numberOf(structure, "byteSize") ?? 0, members };
}

/** Undefined if the unit does not have it, or only declares it. */
export function findStructure(unit: Unit, name: string): Structure | undefined {
  let found: Entry | undefined;
  unit.visit(unit.root, COMPOUNDS, (entry) => {
    if (!found && entry.values.byteSize && unit.string(entry.values.name) === name) found = entry;
  });
  return found && layOut(found);
}
