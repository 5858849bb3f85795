// A GR8 on a board: the machine's mechanism, with this chip's memories and blocks.
import type { Board } from "../board/board.ts";
import type { CpuOptions } from "../cpu/cpu.ts";
import { Machine } from "../machine/machine.ts";
import { BOOT_ROM, DRAM, Gr8Memories } from "./memories.ts";
import { timerRank } from "./timer-order.ts";
import { type Soc, wireSoc } from "./wiring/index.ts";

export interface Gr8Options {
  readonly board: Board;
  readonly engine?: CpuOptions["engine"];
}

const START_DRAM = "Start PLL5 and initialise the DRAM controller first, or let an SPL run before this code";

export class Gr8 extends Machine {
  declare readonly memories: Gr8Memories;
  readonly board: Board;
  /** What the host can reach of the blocks and the board. */
  readonly soc: Soc;

  constructor({ board, engine = "jit" }: Gr8Options) {
    const memories = new Gr8Memories(board);
    super({ engine, memories, resetVector: BOOT_ROM.base, timerRank });
    this.board = board;
    this.soc = wireSoc(this.wiring, board, memories.dram);
    const report = this.wiring.chassis.reporter(DRAM.name);
    this.port.beforeRam = (physical) => {
      if (physical < DRAM.base || this.soc.system.dram.isUp) return;
      report.misuse("dram-not-ready", "Used before its controller is up", START_DRAM);
    };
    this.reset("power-on");
  }
}
