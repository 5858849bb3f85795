// Writes the register map as CMSIS-SVD 1.3. The order of the keys below is the order that the schema demands.
import { create } from "xmlbuilder2";
import {
  type Access,
  arrayIndices,
  type BlockSpec,
  type FieldLayout,
  type RegisterLayout,
} from "../../peripherals/kit/index.ts";
import { hex } from "../base/numbers.ts";
import type { Placement } from "../machine/placement.ts";
import { accessOf, formatWord, namedValues } from "../register-map/index.ts";
import { type BlockKind, blockKinds, DEVICE, type Declaration, declarations, ORIGIN } from "./device.ts";

const MODIFIED_WRITE_VALUES: Record<Access, string | undefined> = {
  "read-write": undefined,
  "read-only": undefined,
  "write-only": undefined,
  "write-1-to-clear": "oneToClear",
  "write-0-to-clear": "zeroToClear",
  "write-1-to-set": "oneToSet",
  "self-clearing": "modify",
};

const CPU = {
  name: "CA8",
  revision: "r3p2",
  endian: "little",
  mpuPresent: false,
  fpuPresent: true,
  fpuDP: true,
  // The schema requires these two of every core. The INTC, which is no NVIC, has four priorities.
  nvicPrioBits: 2,
  vendorSystickConfig: true,
};

export function svd(placements: readonly Placement[]): string {
  const kinds = blockKinds(placements);
  const device = {
    "@schemaVersion": "1.3",
    "@xmlns:xs": "http://www.w3.org/2001/XMLSchema-instance",
    "@xs:noNamespaceSchemaLocation": "CMSIS-SVD.xsd",
    ...DEVICE,
    licenseText: ORIGIN,
    cpu: CPU,
    addressUnitBits: 8,
    width: 32,
    size: 32,
    access: "read-write",
    resetValue: hex(0),
    resetMask: hex(-1),
    peripherals: {
      peripheral: placements.map((placement) =>
        peripheral(placement, kinds.find(({ block }) => block === placement.block)!),
      ),
    },
  };
  return `${create({ version: "1.0", encoding: "UTF-8" }, { device }).end({ prettyPrint: true })}\n`;
}

/** Later instances derive from the first, since many readers cannot look ahead. */
function peripheral(placement: Placement, { name: groupName, instances }: BlockKind): object {
  const { name, base, block, interrupts } = placement;
  const original = placement === instances[0] ? undefined : instances[0];
  const registers = original ? [] : registersOf(block);
  return {
    "@derivedFrom": original?.name,
    name,
    description: block.description,
    groupName,
    baseAddress: hex(base),
    addressBlock: { offset: hex(0, 1), size: hex(block.size, 1), usage: "registers" },
    interrupt: interrupts.map(({ name, number }) => ({ name, value: number })),
    registers: registers.length > 0 ? { register: registers } : undefined,
  };
}

function registersOf(block: BlockSpec): object[] {
  const all = declarations(block);
  // Code generators name an array's type after its pattern, so arrays that share one are written out.
  const ownsPattern = (elements: Declaration) =>
    !all.some((other) => other !== elements && other[0].spec.array?.name === elements[0].spec.array?.name);
  return all.flatMap((elements) => {
    const { array } = elements[0].spec;
    if (!array || elements.length === 1 || !ownsPattern(elements))
      return elements.map((layout) => register(layout, block));
    const dimIndex = typeof array.indices === "number" ? `0-${array.indices - 1}` : arrayIndices(array).join(",");
    const dim = { dim: elements.length, dimIncrement: hex(array.stride, 1), dimIndex };
    return { ...dim, ...register(elements[0], block), name: array.name };
  });
}

function register(layout: RegisterLayout, block: BlockSpec): object {
  const { name, offset, size, reset, fields, spec } = layout;
  const alternate = spec.alternateOf && (block.registers[spec.alternateOf]?.array?.name ?? spec.alternateOf);
  return {
    name,
    description: spec.description,
    alternateRegister: alternate,
    addressOffset: hex(offset, 1),
    size: size * 8,
    access: accessOf(layout),
    resetValue: formatWord(layout, reset),
    resetMask: size < 4 ? formatWord(layout, 2 ** (size * 8) - 1) : undefined,
    modifiedWriteValues: fields.length === 0 ? MODIFIED_WRITE_VALUES[spec.access ?? "read-write"] : undefined,
    readAction: spec.readAction,
    fields: fields.length > 0 ? { field: fields.map(field) } : undefined,
  };
}

function field(layout: FieldLayout): object {
  const { name, description, lsb, width, access } = layout;
  const values = namedValues(layout).map(({ name, description, value }) => ({ name, description, value }));
  return {
    name,
    description,
    bitOffset: lsb,
    bitWidth: width,
    access: access === "read-only" || access === "write-only" ? access : "read-write",
    modifiedWriteValues: MODIFIED_WRITE_VALUES[access],
    enumeratedValues: values.length > 0 ? { enumeratedValue: values } : undefined,
  };
}
