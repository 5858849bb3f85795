// Reads a NAND fault as the user gives it, to `gr8 image inject` or to `monitor nand`.

import { NAND_FAULTS, type NandFault } from "../../../../peripherals/parts/nand-faults.ts";
import type { NandModel } from "../../../../peripherals/parts/nand-models.ts";
import { parseSize } from "../../../base/size.ts";
import { UserError } from "../../../base/user-error.ts";
import { offsetText } from "./offsets.ts";

function numberIn(what: string, text: string, least: number, most: number): number {
  try {
    const value = parseSize(text);
    if (value >= least && value <= most) return value;
  } catch {
    // Text that is no number gets the same error as a number that is out of range.
  }
  throw new UserError(`The ${what} must be a number from ${least} to ${offsetText(most)}, not "${text}"`);
}

export function parseFault(model: NandModel, name: string, offsetText: string, countText?: string): NandFault {
  if (!Object.hasOwn(NAND_FAULTS, name))
    throw new UserError(`The fault must be ${Object.keys(NAND_FAULTS).join(", ")}, not "${name}"`);
  if (countText !== undefined && name !== "flip") throw new UserError(`"${countText}" is one argument too many`);
  const offset = numberIn("offset", offsetText, 0, model.bytes - 1);
  const count = numberIn("count", countText ?? "1", 1, model.rawPageBytes - (offset % model.pageBytes));
  return { name: name as NandFault["name"], offset, count };
}

export function describeFault({ name, offset, count }: NandFault): string {
  if (name === "flip") return `Flipped ${count} ${count === 1 ? "bit" : "bits"} at ${offsetText(offset)}`;
  return `The block that holds ${offsetText(offset)} is now ${{ bad: "bad", wear: "worn", mend: "good, and erased" }[name]}`;
}
