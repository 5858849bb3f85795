// The built-in boards, which are board files like any other.
import chipPro from "../../boards/chip-pro.json" with { type: "json" };
import evaluationBoard from "../../boards/gr8-evb.json" with { type: "json" };
import type { Board } from "./board/board.ts";

export type { Board };

/** The tests check these against the schema, which spares each start the cost of doing so. */
export const BOARDS = { "chip-pro": chipPro as Board, "gr8-evb": evaluationBoard as Board };
