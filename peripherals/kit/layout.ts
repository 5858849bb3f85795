// Resolves a block's declarations into checked, concrete registers: arrays expanded, defaults filled in, masks built.
import type { Access, ArrayShape, BlockSpec, FieldSpec, RegisterSpec } from "./declare.ts";
import type { Switch } from "./revisions.ts";

export interface FieldLayout extends FieldSpec {
  readonly name: string;
  readonly access: Access;
  readonly reset: number;
  /** The field's bits at their position in the register, as an unsigned number. */
  readonly mask: number;
}

/** What the elements of an array have in common. */
interface RegisterShape {
  /** The key it was declared under. */
  readonly key: string;
  readonly spec: RegisterSpec;
  readonly size: number;
  readonly reset: number;
  /** Lowest bit first. */
  readonly fields: readonly FieldLayout[];
  /** The bits of each kind of access. Bits in none of them are reserved. */
  readonly masks: Readonly<Record<Access, number>>;
  /** The bits that are not reserved. */
  readonly declared: number;
  readonly readable: boolean;
  readonly writable: boolean;
}

export interface RegisterLayout extends RegisterShape {
  readonly name: string;
  readonly offset: number;
}

export function fieldValue(field: Pick<FieldLayout, "mask" | "lsb">, word: number): number {
  return (word & field.mask) >>> field.lsb;
}

/** A register's default on a machine that has these switches. */
export function resetValue({ reset, spec }: RegisterLayout, has: (name: Switch) => boolean): number {
  if (!spec.resetBefore) return reset;
  return Object.entries(spec.resetBefore).find(([name]) => !has(name as Switch))?.[1] ?? reset;
}

export function arrayIndices({ indices }: ArrayShape): readonly (string | number)[] {
  return typeof indices === "number" ? Array.from({ length: indices }, (_, index) => index) : indices;
}

const layouts = new WeakMap<BlockSpec, readonly RegisterLayout[]>();

/** The block's registers in the order of declaration. Throws on a declaration that contradicts itself. */
export function layoutOf(block: BlockSpec): readonly RegisterLayout[] {
  let layout = layouts.get(block);
  if (!layout) {
    layout = Object.entries(block.registers).flatMap(([key, spec]) => expand(shapeOf(block, key, spec)));
    checkPlacement(block, layout);
    layouts.set(block, layout);
  }
  return layout;
}

function expand(shape: RegisterShape): RegisterLayout[] {
  const { array, offset } = shape.spec;
  if (!array) return [{ name: shape.key, offset, ...shape }];
  return arrayIndices(array).map((label, index) => ({
    name: array.name.replace("%s", String(label)),
    offset: offset + index * array.stride,
    ...shape,
  }));
}

function shapeOf(block: BlockSpec, key: string, spec: RegisterSpec): RegisterShape {
  const size = spec.size ?? 4;
  const masks: Record<Access, number> = {
    "read-write": 0,
    "read-only": 0,
    "write-only": 0,
    "write-1-to-clear": 0,
    "write-0-to-clear": 0,
    "write-1-to-set": 0,
    "self-clearing": 0,
  };
  const fields: FieldLayout[] = [];
  let reset = spec.reset ?? 0;
  let taken = 0;
  for (const [name, field] of Object.entries(spec.fields)) {
    const fail = (problem: string): never => {
      throw new Error(`${block.name}.${key}.${name} ${problem}`);
    };
    if (field.width < 1 || field.lsb < 0 || field.lsb + field.width > size * 8) fail("lies outside its register");
    const limit = 2 ** field.width;
    const mask = ((limit - 1) << field.lsb) >>> 0;
    if (taken & mask) fail("overlaps another field");
    taken |= mask;
    const stated = fieldValue({ mask, lsb: field.lsb }, reset);
    const fieldReset = field.reset ?? stated;
    if (fieldReset >= limit) fail("has a reset value that does not fit");
    if (spec.reset !== undefined && fieldReset !== stated) fail("disagrees with its register's reset value");
    if (field.values && Object.keys(field.values).some((value) => Number(value) >= limit)) {
      fail("names a value that does not fit");
    }
    reset = (reset | (fieldReset << field.lsb)) >>> 0;
    const access = field.access ?? spec.access ?? "read-write";
    masks[access] = (masks[access] | mask) >>> 0;
    fields.push({ ...field, name, access, reset: fieldReset, mask });
  }
  if (fields.length === 0) {
    taken = 2 ** (size * 8) - 1;
    masks[spec.access ?? "read-write"] = taken;
  }
  fields.sort((a, b) => a.lsb - b.lsb);
  const readable = masks["write-only"] !== taken >>> 0;
  const writable = masks["read-only"] !== taken >>> 0;
  return { key, spec, size, reset, fields, masks, declared: taken >>> 0, readable, writable };
}

function checkPlacement(block: BlockSpec, layout: readonly RegisterLayout[]): void {
  const byOffset = layout.toSorted((a, b) => a.offset - b.offset);
  const names = new Set<string>();
  byOffset.forEach((register, index) => {
    const fail = (problem: string): never => {
      throw new Error(`${block.name}.${register.name} ${problem}`);
    };
    if (register.offset % register.size || register.offset + register.size > block.size) fail("is misplaced");
    if (names.has(register.name)) fail("is declared twice");
    names.add(register.name);
    const before = byOffset[index - 1];
    const declaredAlternate = register.spec.alternateOf ?? before?.spec.alternateOf;
    if (before && before.offset + before.size > register.offset && !declaredAlternate) fail(`overlaps ${before.name}`);
  });
}
