// Answers a question about the map in text: the blocks, a list of registers, a description or a decoded value.

import { columns } from "../base/columns.ts";
import { hex } from "../base/numbers.ts";
import { parseValue } from "./decode.ts";
import { onlyOne, type RegisterMap } from "./map.ts";
import { findWithParts, PART_MAP } from "./parts.ts";
import { formatDecoded, formatDescription, formatList } from "./text.ts";

export function answerQuery(map: RegisterMap, name?: string, value?: string): string {
  if (name === undefined) {
    const rows = map.placements.map(({ name, base, block }) => [hex(base), name, block.level, block.description]);
    const parts = PART_MAP.placements.map(({ name, block }) => ["on I2C", name, block.level, block.description]);
    return columns([...rows, ...parts]).join("\n");
  }
  const found = findWithParts(map, PART_MAP, name);
  // An address may hold several registers, as a UART's first does, and then each of them is an answer.
  const isOnePlace = found.every(({ register, field }) => register.address === found[0]!.register.address && !field);
  if (value === undefined) {
    return isOnePlace || found.length === 1 ? found.map(formatDescription).join("\n\n") : formatList(found);
  }
  const selections = isOnePlace ? found : [onlyOne(name, found)];
  return selections
    .map((selection) => formatDecoded(selection, parseValue(value, selection.register.layout)))
    .join("\n\n");
}
