// The built-in boards, which are board files like any other.
import chip from "../../boards/chip.json" with { type: "json" };
import chipPro from "../../boards/chip-pro.json" with { type: "json" };
import evaluationBoard from "../../boards/gr8-evb.json" with { type: "json" };
import pocketChip from "../../boards/pocketchip.json" with { type: "json" };
import { revisionHas, type Switch } from "../../peripherals/kit/index.ts";
import type { Board } from "./board.ts";
import { partName } from "./parts/index.ts";

/** The tests check these against the schema, which spares each start the cost of doing so. */
export const BOARDS = {
  "chip-pro": chipPro as Board,
  "gr8-evb": evaluationBoard as Board,
  chip: chip as Board,
  pocketchip: pocketChip as Board,
};

/** The switch that brought each part that a built-in board did not always have: `"chip-pro eeprom@twi1-0x50"`. */
export const ADDED_PARTS: Record<string, Switch> = {};

/** A built-in board as an earlier revision had it. */
export function boardAt(board: Board, revision: number): Board {
  const parts = board.parts?.filter((part) => {
    const broughtBy = ADDED_PARTS[`${board.name} ${partName(part)}`];
    return !broughtBy || revisionHas(revision, broughtBy);
  });
  return parts?.length === board.parts?.length ? board : { ...board, parts };
}
