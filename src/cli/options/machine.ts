// Which machine is emulated, and how.
import { optionGroup } from "./group.ts";
import { oneOf, single, text } from "./values.ts";

export const machine = optionGroup({
  title: "Machine",
  options: {
    board: single("board", "chip-pro, the default, gr8-evb, or a board file", text),
    speed: single(
      "speed",
      "real, the default, keeps guest time from outrunning the wall clock; max never waits",
      oneOf(["real", "max"]),
    ),
    engine: single("engine", "jit, the default, or interpreter; results are the same", oneOf(["jit", "interpreter"])),
  },
  async settings({ board = "chip-pro", speed = "real", engine }) {
    const { loadBoard } = await import("../../host/board-file.ts");
    return { board: loadBoard(board), speed, engine };
  },
});
