// Moves a command's data between the card and the FIFO or descriptor DMA. It goes in bursts of whole blocks, each of
// which takes its time on the wires while the one before is being served.
import { type BlockContext, type DmaPort, Fifo, type Timer } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import type { MmcDevice } from "./bus.ts";
import { Descriptors } from "./descriptors.ts";
import { FIFO_WORDS, type MmcEvent, type mmcBlock } from "./registers.ts";

export interface DataWires {
  readonly card: MmcDevice;
  readonly memory: DmaPort;
  /** From DAT0 up. */
  readonly pins: readonly PinSignal[];
  /** Nanoseconds for a number of card clocks. */
  readonly duration: (clocks: number) => number;
  /** Runs when anything may have changed. `completed` says that the transfer has just run its course. */
  readonly changed: (completed: boolean) => void;
}

const LONGEST_BURST = 4096;
/** Start bit, CRC and end bit. */
const FRAMING_CLOCKS = 18;
const BUS_WIDTHS = [1, 4, 8, 8];

export class DataPath {
  private readonly fifo: Fifo;
  private readonly descriptors: Descriptors;
  private readonly wire: Timer;
  private readonly words: Uint32Array;
  private readonly bytes: Uint8Array;
  private readonly state;

  constructor(
    private readonly context: BlockContext<typeof mmcBlock>,
    private readonly wires: DataWires,
  ) {
    this.fifo = new Fifo(context, "fifo", FIFO_WORDS);
    this.descriptors = new Descriptors(context, wires.memory);
    this.wire = context.timer("wire", () => this.pump());
    this.words = context.words("burst", LONGEST_BURST / 4);
    this.bytes = new Uint8Array(this.words.buffer);
    this.state = context.state("transfer", () => ({
      direction: null as "read" | "write" | null,
      blockSize: 0,
      /** Bytes yet to cross the card's bus. */
      left: 0,
      /** The burst's length, and how much of it the FIFO or DMA has served. */
      length: 0,
      served: 0,
    }));
    this.attachRegisters();
  }

  get isActive(): boolean {
    return this.state.direction !== null;
  }

  start(direction: "read" | "write"): void {
    const { regs, report } = this.context;
    const [blockSize, left] = [regs.MMC_BLKSZ.value, regs.MMC_BCNTR.value];
    if (left === 0 || left % blockSize !== 0 || blockSize > LONGEST_BURST) {
      const remedy = "Set MMC_BLKSZ to the card's block size and MMC_BCNTR to a multiple of it";
      report.misuse("bad-setting", "A transfer was started that is no whole number of blocks", remedy);
      this.raise("DATA_TIMEOUT");
      return;
    }
    const { pins } = this.wires;
    for (const pin of pins.slice(1, this.busWidth)) requirePins(report, pin);
    if (this.busWidth > pins.length)
      report.misuse("pins-not-muxed", "Eight data lines are used, and only four have pins", "Use four, or MMC2");
    Object.assign(this.state, { direction, blockSize, left, length: 0, served: 0 });
    regs.MMC_CBCR.value = 0;
    regs.MMC_BBCR.value = 0;
    this.descriptors.rewind();
    this.awaitBurst();
  }

  abort(): void {
    this.state.direction = null;
    this.wire.cancel();
  }

  /** Sets the events that follow the FIFO's level. */
  raiseRequests(): void {
    const { direction } = this.state;
    if (this.usesDma) return;
    if (this.isAboveReceiveLevel && direction !== "write") this.raise("RX_DATA_REQUEST");
    if (this.isAtTransmitLevel && direction === "write") this.raise("TX_DATA_REQUEST");
  }

  private get usesDma(): boolean {
    const { MMC_GCTRL, MMC_DMAC } = this.context.regs;
    return !MMC_GCTRL.ACCESS_BY_AHB.isSet && MMC_GCTRL.DMA_ENABLE.isSet && MMC_DMAC.IDMA_ON.isSet;
  }

  private get isAboveReceiveLevel(): boolean {
    return this.fifo.length > this.context.regs.MMC_FTRGL.RX_LEVEL.value;
  }

  private get isAtTransmitLevel(): boolean {
    return this.fifo.length <= this.context.regs.MMC_FTRGL.TX_LEVEL.value;
  }

  private get busWidth(): number {
    return BUS_WIDTHS[this.context.regs.MMC_WIDTH.WIDTH.value]!;
  }

  private get nextBurst(): number {
    const { blockSize, left } = this.state;
    return this.usesDma ? Math.min(left, LONGEST_BURST - (LONGEST_BURST % blockSize)) : blockSize;
  }

  private attachRegisters(): void {
    const { fifo } = this;
    const { MMC_FIFO, MMC_STAS, MMC_GCTRL, MMC_DMAC } = this.context.regs;
    const access = (fits: boolean, kind: "fifo-overrun" | "fifo-underrun", problem: string) => {
      if (fits) this.context.regs.MMC_BBCR.value += 4;
      else {
        this.raise("FIFO_RUN_ERROR");
        this.context.report.misuse(kind, problem, "Check MMC_STAS first");
      }
      this.pump();
    };
    MMC_FIFO.computed(() => fifo.peek());
    MMC_FIFO.afterRead(() => {
      const hadData = !fifo.isEmpty;
      fifo.pop();
      access(hadData, "fifo-underrun", "The FIFO was read while empty");
    });
    MMC_FIFO.onWrite((word) => access(fifo.push(word), "fifo-overrun", "The FIFO was written while full"));
    MMC_STAS.RXWL_FLAG.computed(() => this.isAboveReceiveLevel);
    MMC_STAS.TXWL_FLAG.computed(() => this.isAtTransmitLevel);
    MMC_STAS.FIFO_EMPTY.computed(() => fifo.isEmpty);
    MMC_STAS.FIFO_FULL.computed(() => fifo.isFull);
    MMC_STAS.FIFO_LEVEL.computed(() => fifo.length);
    MMC_STAS.DATA_FSM_BUSY.computed(() => this.isActive);
    MMC_GCTRL.SOFT_RESET.onSet(() => this.abort());
    MMC_GCTRL.FIFO_RESET.onSet(() => fifo.clear());
    MMC_DMAC.SOFT_RESET.onSet(() => this.descriptors.rewind());
    for (const control of [MMC_GCTRL, MMC_DMAC]) control.onWrite(() => this.pump());
  }

  private awaitBurst(): void {
    const clocks = (this.nextBurst * 8) / this.busWidth + FRAMING_CLOCKS;
    this.wire.after(this.wires.duration(this.context.regs.MMC_GCTRL.DDR_MODE.isSet ? clocks / 2 : clocks));
  }

  /** Moves whatever can move now. */
  private pump(): void {
    const { state } = this;
    const error = state.direction && (state.direction === "read" ? this.pumpRead() : this.pumpWrite());
    const completed = this.isActive && !error && state.left === 0 && state.served >= state.length;
    if (error) this.raise(error);
    if (error || completed) {
      this.abort();
      this.raise("DATA_OVER");
    }
    this.wires.changed(completed);
  }

  /** These two return the error that ends the transfer, if any. */
  private pumpRead(): MmcEvent | undefined {
    const { state, fifo } = this;
    if (state.served >= state.length && state.left > 0 && !this.wire.pending) {
      Object.assign(state, { length: this.nextBurst, served: 0 });
      if (!this.wires.card.send(this.bytes.subarray(0, state.length))) return this.cardFailed("DATA_TIMEOUT");
      if (!this.widthsAgree()) return this.cardFailed("DATA_CRC_ERROR");
      this.crossed();
    }
    if (this.usesDma) return this.serveByDma(true, state.left === 0);
    for (; state.served < state.length && !fifo.isFull; state.served += 4) fifo.push(this.words[state.served >> 2]!);
    return undefined;
  }

  private pumpWrite(): MmcEvent | undefined {
    const { state, fifo } = this;
    if (state.length === 0) state.length = this.nextBurst;
    const error = this.usesDma && !this.wire.pending && this.serveByDma(false, state.left === state.length);
    if (error) return error;
    for (; state.served < state.length && !fifo.isEmpty; state.served += 4) this.words[state.served >> 2] = fifo.pop();
    if (state.served < state.length || this.wire.pending) return undefined;
    // The controller goes on to the end after a block is refused, so a driver that feeds the FIFO is not left waiting.
    if (!this.widthsAgree() || !this.wires.card.receive(this.bytes.subarray(0, state.length)))
      this.raise(this.cardFailed("DATA_CRC_ERROR"));
    this.crossed();
    Object.assign(state, { length: 0, served: 0 });
    return state.left > 0 ? this.pumpWrite() : undefined;
  }

  private serveByDma(toMemory: boolean, isEnd: boolean): MmcEvent | undefined {
    const { state } = this;
    const unserved = this.bytes.subarray(state.served, state.length);
    if (!this.descriptors.move(unserved, toMemory, isEnd)) return "FIFO_RUN_ERROR";
    state.served = state.length;
    this.context.regs.MMC_BBCR.value += unserved.length;
    return undefined;
  }

  /** The burst has crossed the card's bus. */
  private crossed(): void {
    const { state } = this;
    state.left -= state.length;
    this.context.regs.MMC_CBCR.value += state.length;
    if (state.left > 0) this.awaitBurst();
  }

  private widthsAgree(): boolean {
    const { card } = this.wires;
    if (!card.isPresent || card.busWidth === this.busWidth) return true;
    const problem = `The controller uses ${this.busWidth} data lines and the card ${card.busWidth}`;
    this.context.report.misuse("bad-setting", problem, "Switch the card with ACMD6 or CMD6, and MMC_WIDTH with it");
    return false;
  }

  private cardFailed(error: MmcEvent): MmcEvent {
    const { MMC_IDST } = this.context.regs;
    if (this.usesDma) MMC_IDST.value |= MMC_IDST.CARD_ERROR_SUM.mask | MMC_IDST.ABNORMAL_SUM.mask;
    return error;
  }

  private raise(event: MmcEvent): void {
    this.context.regs.MMC_RINTR[event].isSet = true;
  }
}
