// The DMA request lines, and the numbers by which a channel's source and destination select them.
import type { Line, PartContext } from "../kit/index.ts";

const USB_ENDPOINTS = { 27: "usb-ep1", 28: "usb-ep2", 29: "usb-ep3", 30: "usb-ep4", 31: "usb-ep5" } as const;
const NORMAL_MEMORIES = { 21: "sram", 22: "sdram" } as const;
const DEDICATED_COMMON = { 0: "sram", 1: "sdram", 3: "nand", 4: "usb0" } as const;

export const ENDPOINTS = {
  normal: {
    source: {
      0: "ir-rx",
      3: "i2s-rx",
      8: "uart0-rx",
      9: "uart1-rx",
      10: "uart2-rx",
      11: "uart3-rx",
      19: "codec-rx",
      ...NORMAL_MEMORIES,
      23: "tp",
      24: "spi0-rx",
      25: "spi1-rx",
      26: "spi2-rx",
      ...USB_ENDPOINTS,
    },
    destination: {
      0: "ir-tx",
      2: "owa-tx",
      3: "i2s-tx",
      8: "uart0-tx",
      9: "uart1-tx",
      10: "uart2-tx",
      11: "uart3-tx",
      19: "codec-tx",
      ...NORMAL_MEMORIES,
      24: "spi0-tx",
      25: "spi1-tx",
      26: "spi2-tx",
      ...USB_ENDPOINTS,
    },
  },
  dedicated: {
    source: { ...DEDICATED_COMMON, 7: "emac-rx", 9: "spi1-rx", 11: "ce-rx", 27: "spi0-rx", 29: "spi2-rx" },
    destination: {
      ...DEDICATED_COMMON,
      6: "emac-tx",
      8: "spi1-tx",
      10: "ce-tx",
      14: "tcon0",
      26: "spi0-tx",
      28: "spi2-tx",
    },
  },
} as const;

type ValuesOf<T> = T extends unknown ? T[keyof T] : never;
export type Endpoint = ValuesOf<ValuesOf<ValuesOf<typeof ENDPOINTS>>>;
export type DmaRequest = Exclude<Endpoint, "sram" | "sdram">;

/**
 * A block holds its line high while it wants data moved: `-rx` to be read, `-tx` to be written. The controller answers
 * in a later event, never inside the call, with one burst at a time, and looks at the line again between bursts.
 */
export type DmaRequestLines = Readonly<Record<DmaRequest, Line>>;

export type ChannelKind = keyof typeof ENDPOINTS;

/** Asked during an access to a block: the kind of channel that makes it in answer to the block's request, if one does. */
export type DmaServer = () => ChannelKind | undefined;

export function isMemory(endpoint: Endpoint): endpoint is "sram" | "sdram" {
  return endpoint === "sram" || endpoint === "sdram";
}

export class DmaRequests {
  readonly lines: DmaRequestLines;
  /** Runs when a line goes high. */
  onRaise: (request: DmaRequest) => void = () => {};
  private readonly levels: Record<Endpoint, boolean>;

  constructor(context: PartContext) {
    const endpoints = Object.values(ENDPOINTS).flatMap(({ source, destination }): Endpoint[] => [
      ...Object.values(source),
      ...Object.values(destination),
    ]);
    const initial = () => Object.fromEntries(endpoints.map((endpoint) => [endpoint, isMemory(endpoint)]));
    this.levels = context.state("levels", initial) as Record<Endpoint, boolean>;
    const lines: Partial<Record<DmaRequest, Line>> = {};
    for (const request of endpoints) {
      if (isMemory(request)) continue;
      lines[request] = (level) => {
        if (level === this.levels[request]) return;
        this.levels[request] = level;
        if (level) this.onRaise(request);
      };
    }
    this.lines = lines as DmaRequestLines;
  }

  /** Memory is always ready. */
  isReady(endpoint: Endpoint): boolean {
    return this.levels[endpoint];
  }
}
