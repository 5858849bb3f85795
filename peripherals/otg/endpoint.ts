// One of the OTG controller's endpoints: its set of registers, its FIFOs, and what writing to them does in either role.
import { type Field, type PartContext, RegisterFile } from "../kit/index.ts";
import { endpointBank } from "./registers.ts";

const CONTROL_FIFO_SIZE = 64;
const SMALLEST_FIFO = 8;
const LARGEST_FIFO = 4096;

export class Endpoint {
  readonly regs;
  private readonly fifos;

  constructor(
    private readonly context: PartContext,
    readonly number: number,
    private readonly isHost: () => boolean,
  ) {
    // The guest writes these through the controller's indexed registers, which have already reported any missing
    // feature.
    const report = { ...context.report, notModelled() {} };
    this.regs = new RegisterFile({ ...context, report }, endpointBank).regs;
    this.fifos = context.state("fifos", () => ({
      sending: [] as number[],
      received: [] as number[],
      /** How much of `received` has been read. */
      readBytes: 0,
      wasFlushed: false,
    }));
    context.migrate(({ pieces: { fifos } }) => {
      if (fifos) Object.assign(fifos, { wasFlushed: false, readBytes: 0, ...fifos });
    });
    const { CSR0, H_CSR0, TXCSR, H_TXCSR, RXCSR, H_RXCSR, RXCOUNT } = this.regs;
    RXCOUNT.COUNT.computed(() => this.unread);
    for (const { FLUSHFIFO } of [CSR0, H_CSR0, TXCSR, H_TXCSR]) FLUSHFIFO.onSet(() => this.dropSending());
    RXCSR.FLUSHFIFO.onSet(() => {
      this.fifos.wasFlushed ||= this.unread > 0;
    });
    for (const { FLUSHFIFO } of [CSR0, H_CSR0, RXCSR, H_RXCSR]) FLUSHFIFO.onSet(() => this.dropReceived());
    for (const { FIFONOTEMPTY, TXPKTRDY } of [TXCSR, H_TXCSR]) FIFONOTEMPTY.computed(() => TXPKTRDY.isSet);
    for (const { FIFOFULL, RXPKTRDY } of [RXCSR, H_RXCSR]) FIFOFULL.computed(() => RXPKTRDY.isSet);
    for (const { RXPKTRDY } of [H_CSR0, RXCSR, H_RXCSR]) RXPKTRDY.onChange(() => this.taken());
    CSR0.SVDRXPKTRDY.onSet(() => this.dropReceived());
    CSR0.SVDSETUPEND.onSet(() => {
      CSR0.SETUPEND.isSet = false;
    });
    for (const register of [H_TXCSR, H_RXCSR]) {
      const { WR_DATATOGGLE, DATATOGGLE, CLRDATATOG } = register;
      register.onWrite((written, previous) => {
        if (CLRDATATOG.of(written)) DATATOGGLE.value = 0;
        else if (!WR_DATATOGGLE.of(written)) DATATOGGLE.value = DATATOGGLE.of(previous);
      });
    }
  }

  /** Whichever flag says, for this endpoint in this role, that there is a packet to send. */
  get sendReady() {
    const { CSR0, H_CSR0, TXCSR, H_TXCSR } = this.regs;
    return this.pick<{ TXPKTRDY: Field }>(CSR0, H_CSR0, TXCSR, H_TXCSR).TXPKTRDY;
  }

  get receiveReady() {
    const { CSR0, H_CSR0, RXCSR, H_RXCSR } = this.regs;
    return this.pick<{ RXPKTRDY: Field }>(CSR0, H_CSR0, RXCSR, H_RXCSR).RXPKTRDY;
  }

  /** The next packet to send. A load that is larger than a packet is split. */
  get outgoing(): Uint8Array {
    return new Uint8Array(this.fifos.sending.slice(0, this.packetSize("TX")));
  }

  /** What became of the last packet that it received. */
  get fate() {
    if (this.receiveReady.isSet) return "waiting";
    return this.fifos.wasFlushed ? "flushed" : "read";
  }

  /** Hot: with no DMA, each word of a download comes through here and `readFifo`. */
  peekFifo(size: number): number {
    const { received, readBytes } = this.fifos;
    let word = 0;
    for (let index = Math.min(size, this.unread) - 1; index >= 0; index--)
      word = (word << 8) | received[readBytes + index]!;
    return word;
  }

  readFifo(size: number): void {
    const { unread } = this;
    if (unread === 0) {
      this.context.report.misuse("fifo-underrun", "Read of an empty FIFO", "Read only RXCOUNT bytes");
      return;
    }
    this.fifos.readBytes += Math.min(size, unread);
    if (unread > size) return;
    const { AUTOCLEAR } = this.isHost() ? this.regs.H_RXCSR : this.regs.RXCSR;
    if (AUTOCLEAR.isSet && this.regs.RXCOUNT.value === this.packetSize("RX")) this.taken();
  }

  writeFifo(word: number, size: number): void {
    const { sending } = this.fifos;
    if (this.sendReady.isSet || sending.length + size > this.fifoSize("TX")) {
      const remedy = "Wait for TXPKTRDY to clear, and load no more than TXFIFOSZ allows";
      this.context.report.misuse("fifo-overrun", "Write to a full FIFO", remedy);
      return;
    }
    for (let index = 0; index < size; index++) sending.push((word >>> (index * 8)) & 0xff);
    const { AUTOSET } = this.isHost() ? this.regs.H_TXCSR : this.regs.TXCSR;
    if (!AUTOSET.isSet) return;
    const load = this.packetSize("TX") * (this.regs.TXMAXP.MULTIPLIER.value + 1);
    if (sending.length >= load) this.sendReady.isSet = true;
  }

  /** The outgoing packet got through. True if that was the last of the load. */
  sent(): boolean {
    this.fifos.sending.splice(0, this.packetSize("TX"));
    this.sendReady.isSet = this.fifos.sending.length > 0;
    return !this.sendReady.isSet;
  }

  /** False, with nothing done, if the packet is too large. */
  receive(packet: Uint8Array): boolean {
    if (packet.length > Math.min(this.packetSize("RX"), this.fifoSize("RX"))) return false;
    // Array.from takes many times as long.
    const received = new Array<number>(packet.length);
    for (let index = 0; index < packet.length; index++) received[index] = packet[index]!;
    Object.assign(this.fifos, { received, readBytes: 0, wasFlushed: false });
    this.regs.RXCOUNT.value = packet.length;
    this.receiveReady.isSet = true;
    return true;
  }

  dropSending(): void {
    this.fifos.sending = [];
    this.sendReady.isSet = false;
  }

  dropReceived(): void {
    this.fifos.received = [];
    this.fifos.readBytes = 0;
    this.receiveReady.isSet = false;
  }

  /** As at a bus reset or a change of role. */
  clear(): void {
    const { CSR0, H_CSR0, TXCSR, H_TXCSR, RXCSR, H_RXCSR } = this.regs;
    for (const register of [CSR0, H_CSR0, TXCSR, H_TXCSR, RXCSR, H_RXCSR]) register.value = 0;
    this.dropSending();
    this.dropReceived();
  }

  private get unread(): number {
    return this.fifos.received.length - this.fifos.readBytes;
  }

  private taken(): void {
    const { AUTOREQ, REQPKT } = this.regs.H_RXCSR;
    this.dropReceived();
    if (AUTOREQ.isSet) REQPKT.isSet = true;
  }

  private pick<T>(control: T, hostControl: T, other: T, hostOther: T): T {
    if (this.number === 0) return this.isHost() ? hostControl : control;
    return this.isHost() ? hostOther : other;
  }

  private packetSize(direction: "TX" | "RX"): number {
    const { PAYLOAD } = direction === "TX" ? this.regs.TXMAXP : this.regs.RXMAXP;
    return this.number === 0 ? CONTROL_FIFO_SIZE : PAYLOAD.value || LARGEST_FIFO;
  }

  private fifoSize(direction: "TX" | "RX"): number {
    const { SIZE } = direction === "TX" ? this.regs.TXFIFOSZ : this.regs.RXFIFOSZ;
    const size = Math.min(SMALLEST_FIFO << SIZE.value, LARGEST_FIFO);
    return this.number === 0 ? CONTROL_FIFO_SIZE : size;
  }
}
