// Writes the register map as JSON, with arrays and instances spelled out so that a reader needs no logic.
import type { FieldLayout, RegisterLayout } from "../../peripherals/kit/index.ts";
import { hex } from "../base/numbers.ts";
import type { Placement } from "../machine/placement.ts";
import { accessOf, formatWord, namedValues } from "../register-map/index.ts";
import { DEVICE, registersByOffset } from "./device.ts";

const FORMAT_VERSION = 1;

export function json(placements: readonly Placement[]): string {
  const blocks = placements.map(({ name, base, block, interrupts }) => ({
    name,
    kind: block.name,
    description: block.description,
    base: hex(base),
    size: block.size,
    level: block.level,
    interrupts,
    registers: registersByOffset(block).map((layout) => register(layout, base)),
  }));
  return `${JSON.stringify({ format: "gr8-register-map", version: FORMAT_VERSION, device: DEVICE.name, blocks }, null, 1)}\n`;
}

function register(layout: RegisterLayout, base: number): object {
  const { name, offset, size, reset, fields, spec } = layout;
  return {
    name,
    description: spec.description,
    address: hex(base + offset),
    size,
    access: fields.length === 0 && spec.access ? spec.access : accessOf(layout),
    reset: formatWord(layout, reset),
    readAction: spec.readAction,
    alternateOf: spec.alternateOf,
    fields: fields.map(field),
  };
}

function field(layout: FieldLayout): object {
  const { name, description, lsb, width, access, reset } = layout;
  return { name, description, lsb, width, access, reset, values: layout.values && namedValues(layout) };
}
