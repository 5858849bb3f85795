// What the video engine gives its decoders, and what it asks of them. They are bundled apart, and loaded on first use.
import type { DmaPort, RegistersOf, Reporter } from "../kit/index.ts";
import type { veBlock } from "./registers.ts";

/**
 * All that a decoder may keep from one call to the next is here or in guest memory, so snapshots and history need
 * nothing more of it.
 */
export interface Engine {
  readonly regs: RegistersOf<typeof veBlock>;
  /** The tables that the guest loads through VE_SRAM_PORT_DATA_REG. The port's offset counts bytes. */
  readonly sram: Uint32Array;
  /** Saved words that the guest cannot reach, such as a position in the stream. Each decoder has its own. */
  readonly latches: Uint32Array;
  /** MPEG's 64 non-intra weights and then its 64 intra weights, by the index that the guest loaded them with. */
  readonly weights: Uint32Array;
  readonly dma: DmaPort;
  readonly report: Pick<Reporter, "notModelled">;
}

export const SRAM_WORDS = 0x400;
export const LATCHES = 64;

/** How a job went, which decides its status flag and how long it takes. */
export interface Outcome {
  readonly macroblocks: number;
  /** Of the bitstream. */
  readonly bits: number;
  readonly failure?: Failure;
}

export interface Failure {
  /** "ran-out" raises DATA_REQUEST, and the others ERROR. A "setting" or an "address" is the driver's mistake. */
  readonly kind: "ran-out" | "stream" | "setting" | "address";
  /** A whole sentence without its full stop, and without numbers that the guest chose. */
  readonly problem: string;
}

export interface Decoder {
  /** Does an action of the trigger register that only moves the bit reader, or reads from it. It takes no time. */
  parse(engine: Engine, action: number, options: number): void;
  /** Decodes a picture or a slice. It never throws, and ends in bounded time whatever the guest has set up. */
  decode(engine: Engine): Outcome;
}

/** What decoders.ts exports. */
export type Decoders = Readonly<Record<"mpeg2" | "h264" | "vp8", Decoder>>;
