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
      wasFlushed: false,
    }));
    context.migrate(({ pieces: { fifos } }) => {
      if (fifos) fifos.wasFlushed ??= false;
    });
    const { CSR0, H_CSR0, TXCSR, H_TXCSR, RXCSR, H_RXCSR, RXCOUNT } = this.regs;
    RXCOUNT.COUNT.computed(() => this.fifos.received.length);
    for (const { FLUSHFIFO } of [CSR0, H_CSR0, TXCSR, H_TXCSR]) FLUSHFIFO.onSet(() => this.dropSending());
    RXCSR.FLUSHFIFO.onSet(() => {
      this.fifos.wasFlushed ||= this.fifos.received.length > 0;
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
    return Uint8Array.from(this.fifos.sending.slice(0, this.packetSize("TX")));
  }

  /** What became of the last packet that it received. */
  get fate() {
    if (this.receiveReady.isSet) return "waiting";
    return this.fifos.wasFlushed ? "flushed" : "read";
  }

  peekFifo(size: number): number {
    return this.fifos.received.slice(0, size).reduce((word, byte, index) => word | (byte << (index * 8)), 0);
  }

  readFifo(size: number): void {
    const { fifos } = this;
    if (fifos.received.length === 0) {
      this.context.report.misuse("fifo-underrun", "Read of an empty FIFO", "Read only RXCOUNT bytes");
      return;
    }
    fifos.received.splice(0, size);
    const { AUTOCLEAR } = this.isHost() ? this.regs.H_RXCSR : this.regs.RXCSR;
    if (fifos.received.length === 0 && AUTOCLEAR.isSet && this.regs.RXCOUNT.value === this.packetSize("RX"))
      this.taken();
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
    const load = this.packetSize("TX") * (this.regs.TXMAXP.MULTIPLIER.value + 1);
    if (AUTOSET.isSet && sending.length >= load) this.sendReady.isSet = true;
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
    Object.assign(this.fifos, { received: Array.from(packet), wasFlushed: false });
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
    this.receiveReady.isSet = false;
  }

  /** As at a bus reset or a change of role. */
  clear(): void {
    const { CSR0, H_CSR0, TXCSR, H_TXCSR, RXCSR, H_RXCSR } = this.regs;
    for (const register of [CSR0, H_CSR0, TXCSR, H_TXCSR, RXCSR, H_RXCSR]) register.value = 0;
    this.dropSending();
    this.dropReceived();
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
    return this.number === 0 ? CONTROL_FIFO_SIZE : this.regs[`${direction}MAXP`].PAYLOAD.value || LARGEST_FIFO;
  }

  private fifoSize(direction: "TX" | "RX"): number {
    const size = Math.min(SMALLEST_FIFO << this.regs[`${direction}FIFOSZ`].SIZE.value, LARGEST_FIFO);
    return this.number === 0 ? CONTROL_FIFO_SIZE : size;
  }
}
