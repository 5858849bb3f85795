// An SPI controller as master: exchanges bytes between its FIFOs and the selected part at the serial clock's pace.
import { type BlockContext, type ClockSignal, Fifo, type Line, type Timer, timeFor } from "../kit/index.ts";
import type { SpiBus, SpiClock, SpiDevice } from "./bus.ts";
import { SpiChecks, type SpiCheckWires } from "./checks.ts";
import { FIFO_BYTES, type spiBlock } from "./registers.ts";

export interface SpiWires extends SpiCheckWires {
  readonly clock: ClockSignal;
  readonly bus: SpiBus;
  readonly interrupt: Line;
  readonly receiveRequest: Line;
  readonly transmitRequest: Line;
}

const QUARTER = FIFO_BYTES / 4;
/** Bytes exchanged in one event: the step between the FIFOs' thresholds. */
const BATCH = QUARTER;
const NOBODY = -1;
const ALL_ONES = 0xff;

const REVERSED = Uint8Array.from({ length: 256 }, (_, byte) => {
  let reversed = 0;
  for (let bit = 0; bit < 8; bit++) reversed = (reversed << 1) | ((byte >> bit) & 1);
  return reversed;
});

export class Spi {
  private readonly regs;
  private readonly received: Fifo;
  private readonly toSend: Fifo;
  private readonly shifted: Timer;
  private readonly checks: SpiChecks;
  /** The exchange's bytes still to go, those of them that come from the FIFO, and those now on the wire. */
  private readonly state: { left: number; fromFifo: number; batch: number; selected: number };

  constructor(
    private readonly context: BlockContext<typeof spiBlock>,
    private readonly wires: SpiWires,
  ) {
    const { regs } = context;
    this.regs = regs;
    this.checks = new SpiChecks(context, wires);
    this.received = new Fifo(context, "rx", FIFO_BYTES);
    this.toSend = new Fifo(context, "tx", FIFO_BYTES);
    this.shifted = context.timer("shifted", () => this.shift());
    this.state = context.state("exchange", () => ({ left: 0, fromFifo: 0, batch: 0, selected: NOBODY }));

    regs.SPI_RXDATA.computed((_, size) => {
      let word = 0;
      for (let byte = 0; byte < size; byte++) word |= this.received.peek(byte) << (byte * 8);
      return word;
    }).afterRead((size) => this.take(size));
    regs.SPI_TXDATA.onWrite((word, _, size) => this.put(word, size));
    regs.SPI_CTL.RF_RST.onSet(() => this.received.clear());
    regs.SPI_CTL.TF_RST.onSet(() => this.toSend.clear());
    regs.SPI_CTL.XCH.onChange((starts) => (starts ? this.start() : this.shifted.cancel()));
    regs.SPI_FIFO_STA.RF_CNT.computed(() => this.received.length);
    regs.SPI_FIFO_STA.TF_CNT.computed(() => this.toSend.length);
    for (const register of context.file.all) register.onWrite(() => this.update());
    wires.clock.onChange(() => this.update());
  }

  private take(size: number): void {
    this.checks.read();
    if (size > this.received.length) {
      this.regs.SPI_INT_STA.RU.isSet = true;
      this.context.report.misuse("fifo-underrun", "More was read than the receive FIFO held", "Check RF_CNT first");
    }
    for (let byte = 0; byte < size; byte++) this.received.pop();
    this.update();
  }

  private put(word: number, size: number): void {
    this.checks.wrote();
    if (size > this.toSend.room) {
      this.regs.SPI_INT_STA.TO.isSet = true;
      this.context.report.misuse(
        "fifo-overrun",
        "More was written than the transmit FIFO had room for",
        "Check TF_CNT first",
      );
    }
    for (let byte = 0; byte < size; byte++) this.toSend.push((word >>> (byte * 8)) & ALL_ONES);
  }

  private start(): void {
    const { report } = this.context;
    this.state.left = this.regs.SPI_BC.value;
    this.state.fromFifo = Math.min(this.regs.SPI_TC.value, this.state.left);
    const hasPart = this.wires.bus.at(this.regs.SPI_CTL.SS.value) !== undefined;
    this.checks.started(this.serialClock, this.toSend.length, hasPart);
    if (!this.regs.SPI_CTL.MODE.isSet) report.notModelled("Slave mode");
    if (this.wires.clock.hz > 0) return;
    const remedy = `Set SCLK_GATING in CCM.${this.context.name}_SCLK_CFG_REG`;
    report.misuse("clock-gated", "An exchange was started with the module clock stopped", remedy);
  }

  private get keepsReceived(): boolean {
    return !(this.regs.SPI_CTL.DHB.isSet && this.state.fromFifo > 0);
  }

  /** How many bytes can go now, all from the FIFO or all filler. */
  private get possible(): number {
    const { left, fromFifo } = this.state;
    const ready = fromFifo > 0 ? Math.min(fromFifo, this.toSend.length) : left;
    return this.keepsReceived && this.regs.SPI_CTL.TP_EN.isSet ? Math.min(ready, this.received.room) : ready;
  }

  private get divider(): number {
    const { DRS, CDR1, CDR2 } = this.regs.SPI_CCTL;
    return DRS.isSet ? 2 * (CDR2.value + 1) : 2 << CDR1.value;
  }

  private get serialClock(): SpiClock {
    const { POL, PHA } = this.regs.SPI_CTL;
    return { hz: this.wires.clock.hz / this.divider, mode: 2 * POL.value + PHA.value };
  }

  private get device(): SpiDevice | undefined {
    return this.state.selected === NOBODY ? undefined : this.wires.bus.at(this.state.selected);
  }

  private duration(bytes: number): number {
    return timeFor(bytes * (8 + this.regs.SPI_WAIT.value) * this.divider, this.wires.clock.hz);
  }

  private shift(): void {
    const { state } = this;
    const { SPI_CTL: control, SPI_INT_STA: status } = this.regs;
    for (let count = Math.min(state.batch, this.possible); count > 0; count--) {
      const keeps = this.keepsReceived;
      const answer = this.exchange(state.fromFifo > 0 ? this.toSend.pop() : control.DDB.value * ALL_ONES);
      if (state.fromFifo > 0) state.fromFifo--;
      state.left--;
      if (keeps) this.checks.heard(answer);
      if (keeps && !this.received.push(answer)) {
        status.RO.isSet = true;
        this.context.report.misuse(
          "fifo-overrun",
          "The receive FIFO overflowed",
          "Read it sooner, or set TP_EN or DHB",
        );
      }
      if (control.SSCTL.isSet && !control.SS_CTRL.isSet && state.left > 0) {
        this.select(NOBODY);
        this.updateSelect();
      }
    }
    this.device?.checkClock?.(this.serialClock);
    if (state.left === 0) {
      control.XCH.isSet = false;
      status.TC.isSet = true;
    }
    this.update();
  }

  /** With no part driving it, the data input floats high. */
  private exchange(byte: number): number {
    const { device } = this;
    if (!device) return ALL_ONES;
    if (!this.regs.SPI_CTL.LMTF.isSet) return device.exchange(byte) & ALL_ONES;
    return REVERSED[device.exchange(REVERSED[byte]!) & ALL_ONES]!;
  }

  private select(chipSelect: number): void {
    const { selected } = this.state;
    if (chipSelect === selected) return;
    this.state.selected = chipSelect;
    if (selected !== NOBODY) {
      this.regs.SPI_INT_STA.SSI.isSet = true;
      this.wires.bus.at(selected)?.deselect();
    }
    if (chipSelect !== NOBODY) this.wires.bus.at(chipSelect)?.select();
  }

  private updateSelect(): void {
    const { SS, SS_CTRL, SS_LEVEL, SSPOL, XCH, MODE } = this.regs.SPI_CTL;
    const isHigh = SS_CTRL.isSet ? SS_LEVEL.isSet : SSPOL.isSet !== XCH.isSet;
    this.select(MODE.isSet && !isHigh ? SS.value : NOBODY);
  }

  private update(): void {
    const { SPI_CTL: control, SPI_INT_STA: status, SPI_INTCTL: interrupts, SPI_DMACTL: requests } = this.regs;
    this.updateSelect();
    if (control.XCH.isSet && control.EN.isSet && control.MODE.isSet && !this.shifted.pending) {
      this.state.batch = Math.min(this.possible, BATCH);
      if (this.state.batch > 0 || this.state.left === 0) this.shifted.after(this.duration(this.state.batch));
    }
    const { length } = this.received;
    const { room } = this.toSend;
    const receive =
      (length > 0 ? status.RR.mask : 0) |
      (length >= QUARTER ? status.RF_1_4.mask : 0) |
      (length >= 2 * QUARTER ? status.RHF.mask : 0) |
      (length >= 3 * QUARTER ? status.RF_3_4.mask : 0) |
      (length === FIFO_BYTES ? status.RF.mask : 0);
    const transmit =
      (room >= QUARTER ? status.TE_1_4.mask : 0) |
      (room >= 2 * QUARTER ? status.THE.mask : 0) |
      (room >= 3 * QUARTER ? status.TE_3_4.mask : 0) |
      (room === FIFO_BYTES ? status.TE.mask : 0);
    status.value |= receive | transmit | (room === 0 ? status.TF.mask : 0);
    this.wires.interrupt((status.value & interrupts.value) !== 0);
    this.wires.receiveRequest((requests.value & receive) !== 0);
    this.wires.transmitRequest((requests.value & transmit) !== 0 || (room > 0 && requests.TNF_DMA_EN.isSet));
  }
}
