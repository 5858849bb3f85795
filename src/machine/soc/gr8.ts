// The GR8 on its board: wires each group of blocks, and returns what the host can reach of them.
import type { Board } from "../boards.ts";
import type { Wiring } from "../wiring.ts";

export function wireGr8(_wiring: Wiring, _board: Board) {
  return {};
}

export type Gr8 = ReturnType<typeof wireGr8>;
