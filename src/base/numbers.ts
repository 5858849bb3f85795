// How numbers are shown and read.
import { UserError } from "./user-error.ts";

export { hex } from "../../peripherals/kit/index.ts";

/** Decimal, `0x` or `0b`, with `_` allowed between digits. Undefined for other text; a UserError beyond 32 bits. */
export function parseNumber(text: string): number | undefined {
  if (!/^(0x[\da-f]+(_[\da-f]+)*|0b[01]+(_[01]+)*|\d+(_\d+)*)$/i.test(text)) return undefined;
  const value = Number(text.replaceAll("_", ""));
  if (value >= 2 ** 32) throw new UserError(`${text} does not fit in 32 bits`);
  return value;
}
