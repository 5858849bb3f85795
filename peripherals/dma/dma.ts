// The DMA controller: puts sixteen channels on their registers, and gathers their interrupts.
import type { BlockContext, ClockSignal, DmaPort, Line, RegistersOf } from "../kit/index.ts";
import { Channel, type ChannelRegisters, type ChannelWires } from "./channel.ts";
import { CHANNELS_OF_A_KIND, type dmaBlock } from "./registers.ts";
import { type DmaRequest, DmaRequests, type DmaServer, ENDPOINTS } from "./requests.ts";
import { MOST_BYTES_AT_ONCE } from "./transfer.ts";

type DmaRegisters = RegistersOf<typeof dmaBlock>;

export interface DmaWires {
  readonly clock: ClockSignal;
  readonly interrupt: Line;
  /** Makes the bus port of a channel, which is named like `ndma0`. */
  readonly port: (master: string) => DmaPort;
}

/** Normal channels share one engine, so their turns are short: no more than a UART's FIFO holds. */
const NORMAL_TURN = 64;

function normal(regs: DmaRegisters, n: number): ChannelRegisters {
  const control = regs.NDMA_CTRL_REG[n]!;
  return {
    kind: "normal",
    load: control.NDMA_LOAD,
    continuous: control.NDMA_CONTI_EN,
    showsRemaining: control.BC_MODE_SEL,
    count: regs.NDMA_BC_REG[n]!,
    source: {
      address: regs.NDMA_SRC_ADDR_REG[n]!,
      endpoint: control.NDMA_SRC_DRQ_TYPE,
      endpoints: ENDPOINTS.normal.source,
      mode: control.NDMA_SRC_ADDR_TYPE,
      width: control.NDMA_SRC_DATA_WIDTH,
      burst: control.NDMA_SRC_BST_LEN,
    },
    destination: {
      address: regs.NDMA_DEST_ADDR_REG[n]!,
      endpoint: control.NDMA_DST_DRQ_TYPE,
      endpoints: ENDPOINTS.normal.destination,
      mode: control.NDMA_DST_ADDR_TYPE,
      width: control.NDMA_DST_DATA_WIDTH,
      burst: control.NDMA_DST_BST_LEN,
    },
  };
}

function dedicated(regs: DmaRegisters, n: number): ChannelRegisters {
  const control = regs.DDMA_CFG_REG[n]!;
  return {
    kind: "dedicated",
    load: control.DDMA_LOAD,
    continuous: control.DDMA_CONTI_MODE_EN,
    showsRemaining: control.BC_MODE_SEL,
    count: regs.DDMA_BC_REG[n]!,
    source: {
      address: regs.DDMA_SRC_ADDR_REG[n]!,
      endpoint: control.DDMA_SRC_DRQ_TYPE,
      endpoints: ENDPOINTS.dedicated.source,
      mode: control.DDMA_SRC_ADDR_MODE,
      width: control.DDMA_SRC_DATA_WIDTH,
      burst: control.DDMA_SRC_BST_LEN,
    },
    destination: {
      address: regs.DDMA_DEST_ADDR_REG[n]!,
      endpoint: control.DDMA_DST_DRQ_SEL,
      endpoints: ENDPOINTS.dedicated.destination,
      mode: control.DDMA_ADDR_MODE,
      width: control.DDMA_DST_DATA_WIDTH,
      burst: control.DDMA_DST_BST_LEN,
    },
  };
}

export class Dma {
  readonly requests: DmaRequests;
  private readonly channels = new Map<string, Channel>();
  private readonly moving: ChannelWires["moving"] = { channel: undefined };

  constructor(context: BlockContext<typeof dmaBlock>, { clock, interrupt, port }: DmaWires) {
    const { regs } = context;
    const { DMA_IRQ_EN_REG: enabled, DMA_IRQ_PEND_STAS_REG: pending } = regs;
    const requests = new DmaRequests(context.child("requests"));
    const updateInterrupt = () => interrupt((enabled.value & pending.value) !== 0);
    for (let index = 0; index < 2 * CHANNELS_OF_A_KIND; index++) {
      const n = index % CHANNELS_OF_A_KIND;
      const [name, registers] = index === n ? [`ndma${n}`, normal(regs, n)] : [`ddma${n}`, dedicated(regs, n)];
      const reached = (point: "half" | "end") => {
        pending.value |= 1 << (index * 2 + (point === "end" ? 1 : 0));
        updateInterrupt();
      };
      const bytesPerTurn = index === n ? NORMAL_TURN : MOST_BYTES_AT_ONCE;
      const wires = { clock, requests, reached, bytesPerTurn, moving: this.moving, port: port(name) };
      this.channels.set(name, new Channel(context.child(name), registers, wires));
    }
    for (const control of regs.DDMA_CFG_REG) control.DDMA_BSY_STA.computed(() => control.DDMA_LOAD.isSet);
    enabled.onWrite(updateInterrupt);
    pending.onWrite(updateInterrupt);
    requests.onRaise = (request) => {
      for (const channel of this.channels.values()) channel.requested(request);
    };
    this.requests = requests;
  }

  serverOf(request: DmaRequest): DmaServer {
    return () => this.moving.channel?.kindServing(request);
  }

  /** A bus master's name, and for one of these channels the blocks that it serves: `ddma0 (nand)`. */
  describeMaster(master: string): string {
    const lines = this.channels.get(master)?.requestLines ?? [];
    return lines.length > 0 ? `${master} (${lines.join(" to ")})` : master;
  }
}
