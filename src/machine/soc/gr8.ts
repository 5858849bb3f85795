// The GR8 on its board: wires each group of blocks, and returns what the host can reach of them.
import { attachParts } from "../board/parts.ts";
import type { Board } from "../boards.ts";
import type { Wiring } from "../wiring.ts";
import { wireIo } from "./io.ts";
import { wireSystem } from "./system.ts";

export function wireGr8(wiring: Wiring, board: Board) {
  const system = wireSystem(wiring);
  const io = wireIo(wiring, board, system);
  attachParts(wiring, board, io);
  return { system, ...io };
}

export type Gr8 = ReturnType<typeof wireGr8>;
