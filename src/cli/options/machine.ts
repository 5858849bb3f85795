// Which machine is emulated, and how.
import { BOARDS } from "../../machine/boards.ts";
import { optionGroup } from "./group.ts";
import { oneOf, single } from "./values.ts";

const BOARD_NAMES = Object.keys(BOARDS) as (keyof typeof BOARDS)[];

export const machine = optionGroup({
  title: "Machine",
  options: {
    board: single("board", `${BOARD_NAMES.join(" or ")}; default chip-pro`, oneOf(BOARD_NAMES)),
    speed: single(
      "speed",
      "real, the default, keeps guest time from outrunning the wall clock; max never waits",
      oneOf(["real", "max"]),
    ),
    engine: single("engine", "jit, the default, or interpreter; results are the same", oneOf(["jit", "interpreter"])),
  },
  settings: ({ board = "chip-pro", speed = "real", engine }) => ({ board: BOARDS[board], speed, engine }),
});
