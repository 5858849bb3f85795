// The Ethernet controller's receiving half: frames come off the wire at line speed, pass the filters and wait in a FIFO.
import { crc32 } from "node:zlib";
import type { PartContext, RegistersOf, Timer } from "../kit/index.ts";
import type { emacBlock } from "./registers.ts";
import { CHECKSUM_BYTES, LONGEST_FRAME, padded, wireTime } from "./wire.ts";

const FIFO_BYTES = 13 * 1024;
const FRAMES_ON_WIRE = 32;
/** "MAC" and a 1, which the drivers look for before each frame. */
const MARKER = 0x0143414d;
const HEADER_BYTES = 8;
const RECEIVED_OK = 1 << 7;
const ALL_STATIONS = 0xffffff;

/** The frame as the FIFO gives it. */
function withHeader(frame: Uint8Array): Uint8Array {
  const entry = new Uint8Array(HEADER_BYTES + frame.length + CHECKSUM_BYTES);
  const view = new DataView(entry.buffer);
  view.setUint32(0, MARKER, true);
  view.setUint16(4, frame.length + CHECKSUM_BYTES, true);
  view.setUint16(6, RECEIVED_OK, true);
  entry.set(frame, HEADER_BYTES);
  view.setUint32(HEADER_BYTES + frame.length, crc32(frame), true);
  return entry;
}

export class Receiver {
  /** `offset` is how much of the FIFO's first entry has been read. */
  private readonly state: { wire: Uint8Array[]; fifo: Uint8Array[]; offset: number };
  private readonly arrival: Timer;

  constructor(
    private readonly context: PartContext,
    private readonly regs: RegistersOf<typeof emacBlock>,
    private readonly changed: () => void,
  ) {
    this.state = context.state("frames", () => ({ wire: [], fifo: [], offset: 0 }));
    this.arrival = context.timer("arrival", () => this.arrive());
    regs.EMAC_RX_FBC_REG.computed(() => this.state.fifo.length - Math.sign(this.state.offset));
    regs.EMAC_RX_CTL_REG.FLUSH_FIFO.onSet(() => this.flush());
    regs.EMAC_RX_IO_DATA_REG.computed(() => {
      const { fifo, offset } = this.state;
      // Hot, so it allocates nothing.
      let word = 0;
      for (let at = offset + 3; at >= offset; at--) word = (word << 8) | (fifo[0]?.[at] ?? 0);
      return word;
    }).afterRead((size) => this.consume(size));
  }

  get hasData(): boolean {
    return this.state.fifo.length > 0;
  }

  get hasRoom(): boolean {
    return this.state.wire.length < FRAMES_ON_WIRE;
  }

  /**
   * Puts a frame on the wire. Its sender would have padded it, which a virtual one may leave undone. A prompt frame
   * takes no time there if no other is ahead of it.
   */
  take(frame: Uint8Array, isPrompt = false): void {
    if (!this.hasRoom || frame.length > LONGEST_FRAME) return;
    const isAlone = this.state.wire.push(padded(frame)) === 1;
    if (isPrompt && isAlone && !this.hasData) this.arrive();
    else this.awaitNext();
  }

  flush(): void {
    Object.assign(this.state, { fifo: [], offset: 0 });
    this.awaitNext();
  }

  /** Drops what is on the wire. */
  stop(): void {
    this.state.wire = [];
    this.arrival.cancel();
  }

  private awaitNext(): void {
    const [next] = this.state.wire;
    if (next && !this.arrival.pending)
      this.arrival.after(wireTime(next.length, this.regs.EMAC_MAC_SUPP_REG.SPEED.isSet));
  }

  private arrive(): void {
    const { wire, fifo } = this.state;
    if (this.accepts(wire[0]!)) {
      const entry = withHeader(wire[0]!);
      if (fifo.reduce((bytes, { length }) => bytes + length, entry.length) <= FIFO_BYTES) {
        fifo.push(entry);
        this.regs.EMAC_INT_STA_REG.RX.isSet = true;
      } else if (this.regs.EMAC_MAC_CTL0_REG.TX_FLOW_CTL_EN.isSet) return;
      else {
        const remedy = "Read it sooner, or set TX_FLOW_CTL_EN";
        this.context.report.misuse("fifo-overrun", "A frame was lost to a full receive FIFO", remedy);
      }
    }
    wire.shift();
    this.awaitNext();
    this.changed();
  }

  private accepts(frame: Uint8Array): boolean {
    const { EMAC_RX_CTL_REG: filters, EMAC_MAC_A1_REG: high, EMAC_MAC_A0_REG: low } = this.regs;
    const { EMAC_MAC_MAXF_REG: longest, EMAC_MAC_CTL1_REG: framing } = this.regs;
    if (frame.length + CHECKSUM_BYTES > longest.LENGTH.value && !framing.HUGE_FRAME_EN.isSet) return false;
    if (filters.PASS_ALL_EN.isSet) return true;
    const half = (at: number) => (frame[at]! << 16) | (frame[at + 1]! << 8) | frame[at + 2]!;
    if (half(0) === ALL_STATIONS && half(3) === ALL_STATIONS) return filters.ACCEPT_BROADCAST_EN.isSet;
    if (frame[0]! & 1) return filters.ACCEPT_MULTICAST_EN.isSet;
    const isOurs = half(0) === high.BYTES.value && half(3) === low.BYTES.value;
    return filters.ACCEPT_UNICAST_EN.isSet && (isOurs || !filters.DA_FILTER_EN.isSet);
  }

  private consume(size: number): void {
    const { state } = this;
    if (!state.fifo[0]) {
      this.context.report.misuse("fifo-underrun", "An empty receive FIFO was read", "Check EMAC_RX_FBC_REG first");
      return;
    }
    state.offset += size;
    if (state.offset < state.fifo[0].length) return;
    state.fifo.shift();
    state.offset = 0;
    // A driver that takes one frame by DMA counts on hearing of the next.
    if (this.hasData) this.regs.EMAC_INT_STA_REG.RX.isSet = true;
    this.awaitNext();
    this.changed();
  }
}
