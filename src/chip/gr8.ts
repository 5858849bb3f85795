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
  // What the host can reach of the blocks and the board. A caller picks the ones that it needs.
  declare readonly ccm: Soc["ccm"];
  declare readonly clocks: Soc["clocks"];
  declare readonly intc: Soc["intc"];
  declare readonly dma: Soc["dma"];
  declare readonly pwm: Soc["pwm"];
  declare readonly sramc: Soc["sramc"];
  declare readonly dramc: Soc["dramc"];
  declare readonly leaveAsBootRom: Soc["leaveAsBootRom"];
  declare readonly leaveAsBootloader: Soc["leaveAsBootloader"];
  declare readonly pins: Soc["pins"];
  declare readonly keys: Soc["keys"];
  declare readonly battery: Soc["battery"];
  declare readonly sensors: Soc["sensors"];
  declare readonly uarts: Soc["uarts"];
  declare readonly i2c: Soc["i2c"];
  declare readonly spi: Soc["spi"];
  declare readonly media: Soc["media"];
  declare readonly felPin: Soc["felPin"];
  declare readonly nand: Soc["nand"];
  declare readonly usb: Soc["usb"];
  declare readonly display: Soc["display"];
  declare readonly mali: Soc["mali"];
  declare readonly audio: Soc["audio"];
  declare readonly camera: Soc["camera"];
  declare readonly cable: Soc["cable"];

  constructor({ board, engine = "jit" }: Gr8Options) {
    const memories = new Gr8Memories(board);
    super({ engine, memories, resetVector: BOOT_ROM.base, timerRank });
    this.board = board;
    Object.assign(this, wireSoc(this.wiring, board, memories.dram));
    this.port.beforeRam = (physical) => this.checkRam(physical);
    this.reset("power-on");
  }

  /** Reports a use of RAM that the chip would not reach now, by the CPU or else by a DMA master. */
  checkRam(physical: number, master?: string): void {
    if (physical < DRAM.base) this.sramc.checkOwner(physical);
    else if (!this.dramc.isUp) {
      const problem = `Used ${master ? `by DMA (${master}) ` : ""}before its controller is up`;
      this.reporter(DRAM.name).misuse("dram-not-ready", problem, START_DRAM);
    }
  }
}
