// The registers of the parts on I2C, which go by name alone: their addresses are not the chip's.
import { axp209Part } from "../../peripherals/parts/axp209-part.ts";
import { pcf8563Part } from "../../peripherals/parts/pcf8563-registers.ts";
import { pcf8574Part } from "../../peripherals/parts/pcf8574.ts";
import { tca8418Part } from "../../peripherals/parts/tca8418-registers.ts";
import type { PartSpec } from "../../peripherals/twi/part.ts";
import { parseNumber } from "../base/numbers.ts";
import { UserError } from "../base/user-error.ts";
import type { Placement } from "../machine/placement.ts";
import { RegisterMap, type Selection } from "./map.ts";

/** By their type in a board file. */
export const PART_SPECS: Readonly<Record<string, PartSpec>> = {
  axp209: axp209Part,
  pcf8563: pcf8563Part,
  pcf8574: pcf8574Part,
  tca8418: tca8418Part,
};

export interface PartPlacement extends Placement {
  readonly isPart: true;
}

export function placePart({ block }: PartSpec, name = block.name): PartPlacement {
  return { name, base: 0, block, interrupts: [], isPart: true };
}

export const isPart = (placement: Placement): placement is PartPlacement => "isPart" in placement;

/** One of each type, whatever the board. */
export const PART_MAP = new RegisterMap(Object.values(PART_SPECS).map((spec) => placePart(spec)));

function attempt(map: RegisterMap, text: string): Selection[] | UserError {
  try {
    return map.find(text);
  } catch (error) {
    if (error instanceof UserError) return error;
    throw error;
  }
}

/** Like `RegisterMap.find`. The parts are searched only if the chip has nothing of that name. */
export function findWithParts(chip: RegisterMap, parts: RegisterMap, text: string): Selection[] {
  const onChip = attempt(chip, text);
  if (!(onChip instanceof UserError)) return onChip;
  if (parseNumber(text) !== undefined) throw onChip;
  const inParts = attempt(parts, text);
  if (!(inParts instanceof UserError)) return inParts;
  const first = text.split(".")[0]!;
  if (chip.blocks(first).length > 0) throw onChip;
  if (parts.blocks(first).length > 0) throw inParts;
  const [absent] = PART_MAP.blocks(first);
  throw absent ? new UserError(`This board has no ${absent.name}; a board file can add one`) : onChip;
}
