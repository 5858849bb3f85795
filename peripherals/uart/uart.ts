// A UART. Its transmitter sends at once unless held back, so that a polled console costs no host time in waiting.
import type { DmaServer } from "../dma/requests.ts";
import {
  type BlockContext,
  type ClockSignal,
  Fifo,
  type Line,
  type Polling,
  type RegistersOf,
  type Timer,
  timeFor,
} from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import { UartChecks } from "./checks.ts";
import { Feeder } from "./feeder.ts";
import { BREAK, type SerialPort } from "./port.ts";
import { InterruptId, type uartBlock } from "./registers.ts";

export interface UartWires {
  readonly irq: Line;
  readonly clock: ClockSignal;
  readonly port: SerialPort;
  readonly pins: { readonly tx: PinSignal; readonly rx: PinSignal; readonly cts: PinSignal };
  readonly rxRequest: Line;
  readonly txRequest: Line;
  readonly txServer: DmaServer;
}

const FIFO_DEPTH = 64;
const RECEIVE_TRIGGERS = [1, FIFO_DEPTH / 4, FIFO_DEPTH / 2, FIFO_DEPTH - 2];
const TRANSMIT_THRESHOLDS = [0, 2, FIFO_DEPTH / 4, FIFO_DEPTH / 2];
const OVERSAMPLING = 16;
const FEWEST_DATA_BITS = 5;
const TIMEOUT_CHARACTERS = 4;
/** A UART that was never set up still works, at about 115200 baud. */
const DEFAULT_CHARACTER_TIME = 86_806;
/** Marks an entry of the receive FIFO that came from the port, not by loopback. */
const FROM_PORT = BREAK << 1;

export class Uart {
  private readonly regs: RegistersOf<typeof uartBlock>;
  private readonly received: Fifo;
  private readonly unsent: Fifo;
  private readonly feeder: Feeder;
  private readonly timeout: Timer;
  private readonly checks: UartChecks;
  private readonly pending;

  constructor(
    private readonly context: BlockContext<typeof uartBlock>,
    private readonly wires: UartWires,
  ) {
    this.regs = context.regs;
    this.checks = new UartChecks(context);
    this.received = new Fifo(context, "received", FIFO_DEPTH);
    this.unsent = new Fifo(context, "unsent", FIFO_DEPTH);
    this.pending = context.state("pending", () => ({ transmit: false, timeout: false, busy: false, breaks: 0 }));
    this.timeout = context.timer("timeout", () => {
      this.pending.timeout = true;
      this.update();
    });
    this.feeder = new Feeder(context.child("feeder"), wires.port, {
      hasRoom: () => !this.regs.UART_MCR.LOOP.isSet && this.received.length < this.receiveLimit,
      isPolled: () => !this.regs.UART_IER.ERBFI.isSet && !this.regs.UART_FCR.DMAM.isSet,
      characterTime: () => this.characterTime,
      accept: (character) => this.receive(character | FROM_PORT),
    });
    this.connectData();
    this.connectControl();
    this.connectStatus();
    this.connectLineStatus();
    const settle = () => this.settle();
    wires.port.changed = settle;
    wires.pins.cts.onChange(settle);
    context.onReset(settle);
  }

  private connectData(): void {
    const { UART_RBR, UART_THR, UART_DLL, UART_DLH, UART_LCR } = this.regs;
    for (const latch of [UART_DLL, UART_DLH]) {
      latch.selectedWhen(() => UART_LCR.DLAB.isSet).acceptsWhen(() => !this.isBusy);
    }
    UART_RBR.computed(() => UART_RBR.RBR.of(this.received.peek())).afterRead(() => this.take());
    UART_THR.onWrite(() => this.enqueue(UART_THR.THR.value));
  }

  private connectControl(): void {
    const { UART_IER, UART_FCR, UART_LCR, UART_MCR, UART_HALT } = this.regs;
    UART_IER.ETBEI.onChange(() => {
      this.pending.transmit = true;
      this.checks.interruptToggled();
    });
    UART_FCR.onWrite((written, previous) => {
      const toggled = UART_FCR.FIFOE.of(written ^ previous);
      if (toggled || UART_FCR.RFIFOR.isSet) this.flushReceiver();
      if (toggled || UART_FCR.XFIFOR.isSet) this.flushTransmitter();
      UART_FCR.RFIFOR.isSet = false;
      UART_FCR.XFIFOR.isSet = false;
    });
    UART_LCR.acceptsWhen((written) => {
      if ((written & ~UART_LCR.BC.mask) === (UART_LCR.value & ~UART_LCR.BC.mask)) return true;
      // Linux's 8250 driver probes in loopback, and retries the writes that are refused.
      if (!UART_MCR.LOOP.isSet) this.checks.changedFormat(this.isBusy);
      if (!this.isBusy) return true;
      this.pending.busy = true;
      this.update();
      return false;
    });
    UART_LCR.BC.onChange((breaking) => {
      if (breaking && UART_MCR.LOOP.isSet) this.receive(BREAK);
    });
    for (const register of [UART_IER, UART_FCR, UART_MCR, UART_HALT]) register.onWrite(() => this.settle());
  }

  private connectStatus(): void {
    const { UART_IIR, UART_MSR, UART_USR, UART_TFL, UART_RFL } = this.regs;
    const { received, unsent, pending, checks } = this;
    UART_IIR.computed(() => this.interruptId | (this.hasFifos ? UART_IIR.FEFLAG.mask : 0)).afterRead(
      () => {
        if (this.interruptId !== InterruptId.THR_EMPTY) return;
        checks.sawEmptyInterrupt();
        pending.transmit = false;
        this.update();
      },
      { isIdle: () => this.interruptId !== InterruptId.THR_EMPTY },
    );
    UART_MSR.afterRead(
      () => {
        UART_MSR.value &= ~this.modemChanges;
        this.update();
      },
      { isIdle: () => !this.modemChanges },
    );
    const { RFF, RFNE, TFE, TFNF, BUSY } = UART_USR;
    UART_USR.computed(() => {
      const { depth } = this;
      const receiver = (received.length >= depth ? RFF.mask : 0) | (received.isEmpty ? 0 : RFNE.mask);
      const transmitter = (unsent.isEmpty ? TFE.mask : 0) | (unsent.length < depth ? TFNF.mask : 0);
      return receiver | transmitter | (this.isBusy ? BUSY.mask : 0);
    }).afterRead(
      () => {
        this.polled();
        checks.sawIdle();
        if (!pending.busy) return;
        pending.busy = false;
        this.update();
      },
      this.polling(() => !pending.busy),
    );
    UART_TFL.computed(() => unsent.length).afterRead(() => checks.sawIdle(), { isIdle: () => true });
    UART_RFL.computed(() => received.length).afterRead(
      () => this.polled(),
      this.polling(() => true),
    );
  }

  /** The hottest register of all, so what it usually reads as is worked out here, once. */
  private connectLineStatus(): void {
    const { UART_IER, UART_LSR } = this.regs;
    const { core, DR, THRE, TEMT, FIFOERR, BI, FE, OE } = UART_LSR;
    const { received, unsent, pending, checks } = this;
    const errors = BI.mask | FE.mask | OE.mask;
    const allSent = THRE.mask | TEMT.mask;
    const whileSending = () => {
      const showsRoom = UART_IER.PTIME.isSet && this.hasFifos && !this.context.has("uart-thre-empty");
      return showsRoom && !unsent.isFull ? THRE.mask : 0;
    };
    UART_LSR.computed((stored) => {
      const receiver = (received.isEmpty ? 0 : DR.mask) | (pending.breaks && this.hasFifos ? FIFOERR.mask : 0);
      return (stored & errors) | receiver | (unsent.isEmpty ? allSent : whileSending());
    }).afterRead(
      () => {
        this.polled();
        checks.sawIdle();
        if ((core.value & errors) === 0) return;
        if (BI.isSet) pending.breaks--;
        core.value &= ~errors;
        this.update();
      },
      this.polling(() => !this.lineErrors),
    );
  }

  /** The guest has read a status that says whether there is input. */
  private polled(): void {
    if (this.received.isEmpty) this.feeder.polled();
  }

  /** For such a status. `isQuiet` says whether a read would have no other effect. */
  private polling(isQuiet: () => boolean): Polling {
    const { received, feeder } = this;
    return {
      isIdle: () => isQuiet() && (!received.isEmpty || feeder.hasSeenEagerPolls),
      skipped: (reads, lastAt) => {
        if (received.isEmpty) feeder.skippedPolls(reads, lastAt);
      },
    };
  }

  private get hasFifos(): boolean {
    return this.regs.UART_FCR.FIFOE.isSet;
  }

  private get depth(): number {
    return this.hasFifos ? FIFO_DEPTH : 1;
  }

  private get trigger(): number {
    return this.hasFifos ? RECEIVE_TRIGGERS[this.regs.UART_FCR.RT.value]! : 1;
  }

  private get hasFlowControl(): boolean {
    return this.hasFifos && this.regs.UART_MCR.AFCE.isSet;
  }

  /** The FIFO level at which the far end stops sending. It obeys RTS only under automatic flow control. */
  private get receiveLimit(): number {
    if (!this.hasFlowControl) return this.depth;
    return this.regs.UART_MCR.RTS.isSet ? this.trigger : 0;
  }

  /** The host's input does not count, or typing early would stop a guest from setting its baud rate. */
  private get isBusy(): boolean {
    return !this.unsent.isEmpty || this.received.length > this.feeder.delivered;
  }

  private get divisor(): number {
    return (this.regs.UART_DLH.core.value << 8) | this.regs.UART_DLL.core.value;
  }

  private get characterTime(): number {
    const { DLS, PEN, STOP } = this.regs.UART_LCR;
    const { hz } = this.wires.clock;
    if (!hz || !this.divisor) return DEFAULT_CHARACTER_TIME;
    const startAndStopBits = 2 + STOP.value;
    return timeFor((FEWEST_DATA_BITS + DLS.value + PEN.value + startAndStopBits) * OVERSAMPLING * this.divisor, hz);
  }

  /** The bits of a character that the line carries. */
  private get dataMask(): number {
    return (1 << (this.divisor ? FEWEST_DATA_BITS + this.regs.UART_LCR.DLS.value : 8)) - 1;
  }

  private get lineErrors(): number {
    const { core, BI, FE, OE } = this.regs.UART_LSR;
    return core.value & (BI.mask | FE.mask | OE.mask);
  }

  private get modemChanges(): number {
    const { value, DCTS, DDSR, TERI, DDCD } = this.regs.UART_MSR;
    return value & (DCTS.mask | DDSR.mask | TERI.mask | DDCD.mask);
  }

  private get transmitterIsLow(): boolean {
    return this.unsent.length <= (this.hasFifos ? TRANSMIT_THRESHOLDS[this.regs.UART_FCR.TFT.value]! : 0);
  }

  private get interruptId(): number {
    const { UART_IER: enable, UART_MSR } = this.regs;
    const { pending } = this;
    if (enable.ELSI.isSet && this.lineErrors) return InterruptId.LINE_STATUS;
    if (enable.ERBFI.isSet && this.received.length >= this.trigger) return InterruptId.DATA_AVAILABLE;
    if (enable.ERBFI.isSet && pending.timeout) return InterruptId.CHARACTER_TIMEOUT;
    if (enable.ETBEI.isSet) {
      const wantsData = enable.PTIME.isSet ? this.transmitterIsLow : this.unsent.isEmpty;
      if (pending.transmit && wantsData) return InterruptId.THR_EMPTY;
    }
    if (enable.EDSSI.isSet && this.modemChanges & ~(this.hasFlowControl ? UART_MSR.DCTS.mask : 0)) {
      return InterruptId.MODEM_STATUS;
    }
    return pending.busy ? InterruptId.BUSY_DETECT : InterruptId.NONE;
  }

  private update(): void {
    const { wires, received } = this;
    const bursts = this.regs.UART_FCR.DMAM.isSet;
    wires.irq(this.interruptId !== InterruptId.NONE);
    wires.rxRequest(bursts ? received.length >= this.trigger || this.pending.timeout : !received.isEmpty);
    wires.txRequest(bursts ? this.transmitterIsLow : this.unsent.isEmpty);
  }

  /** Lets everything move that a change of settings or inputs has freed. */
  private settle(): void {
    this.senseModem();
    this.drain();
    this.feeder.feed();
    this.update();
  }

  private senseModem(): void {
    const { UART_MCR: control, UART_MSR: status } = this.regs;
    const { modem } = this.wires.port;
    const looped = control.LOOP.isSet;
    const before = status.value;
    status.CTS.isSet = looped ? control.RTS.isSet : modem.cts && this.wires.pins.cts.isMuxed;
    status.DSR.isSet = looped ? control.DTR.isSet : modem.dsr;
    status.RI.isSet = looped ? control.OUT1.isSet : modem.ri;
    status.DCD.isSet = looped ? control.OUT2.isSet : modem.dcd;
    const changed = before ^ status.value;
    if (status.CTS.of(changed)) status.DCTS.isSet = true;
    if (status.DSR.of(changed)) status.DDSR.isSet = true;
    if (status.RI.of(changed & before)) status.TERI.isSet = true;
    if (status.DCD.of(changed)) status.DDCD.isSet = true;
  }

  private enqueue(character: number): void {
    const { checks, depth } = this;
    const { UART_IER, UART_MCR } = this.regs;
    if (this.unsent.length >= depth) checks.overran();
    else {
      this.unsent.push(character & this.dataMask);
      // A DMA channel waits for the UART's request, so it too has learned that there is room.
      if (this.wires.txServer()) checks.sawIdle();
      // Drivers overfill it in loopback on purpose, to measure the FIFO.
      if (this.divisor && !UART_MCR.LOOP.isSet) checks.wrote(this.characterTime, depth, UART_IER.ETBEI.isSet);
    }
    this.pending.transmit = false;
    this.feeder.transmitted();
    this.drain();
    this.update();
  }

  private drain(): void {
    const { UART_HALT, UART_MCR, UART_MSR } = this.regs;
    if (this.hasFlowControl && !UART_MCR.LOOP.isSet && !this.unsent.isEmpty) {
      requirePins(this.context.report, this.wires.pins.cts);
    }
    if ((this.hasFifos && UART_HALT.HALT_TX.isSet) || (this.hasFlowControl && !UART_MSR.CTS.isSet)) return;
    while (!this.unsent.isEmpty) {
      const character = this.unsent.pop();
      this.pending.transmit = true;
      if (UART_MCR.LOOP.isSet) this.receive(character);
      else {
        this.checkSetUp(this.wires.pins.tx);
        this.wires.port.transmit(character);
      }
    }
  }

  /** The data goes through all the same: a message helps more than silence. */
  private checkSetUp(pin: PinSignal): void {
    const { report } = this.context;
    requirePins(report, pin);
    const { divisor } = this;
    const { hz } = this.wires.clock;
    if (!divisor) report.misuse("bad-setting", "The UART is used with a divisor of 0", "Set UART_DLL and UART_DLH");
    else if (hz) this.checks.usedAt(hz / OVERSAMPLING / divisor, this.regs.UART_LCR.STOP.isSet);
  }

  private receive(entry: number): void {
    if (this.received.length >= this.depth) {
      // Only loopback gets here, and drivers overrun it on purpose to measure the FIFO, so it is no mistake.
      this.regs.UART_LSR.OE.isSet = true;
      // Manual 8.3.5.10: a FIFO keeps what it has, but a lone receive buffer is overwritten.
      if (!this.hasFifos && this.context.has("uart-overrun-replaces")) this.removeFront();
    }
    if (this.received.length < this.depth) {
      this.received.push(entry & (this.dataMask | BREAK | FROM_PORT));
      if (entry & BREAK) this.pending.breaks++;
      if (this.received.length === 1) this.showFront();
    }
    this.restartTimeout();
    this.update();
  }

  /** A break shows in the line status when its character reaches the front. */
  private showFront(): void {
    const { BI, FE } = this.regs.UART_LSR;
    BI.isSet = (this.received.peek() & BREAK) !== 0;
    FE.isSet = BI.isSet;
  }

  private removeFront(): void {
    if (this.regs.UART_LSR.BI.isSet) this.pending.breaks--;
    if (this.received.pop() & FROM_PORT) this.feeder.taken();
  }

  private take(): void {
    // Drivers read an empty receiver to clear it, so that is no mistake.
    if (this.received.isEmpty) return;
    if (this.received.peek() & FROM_PORT) this.checkSetUp(this.wires.pins.rx);
    this.removeFront();
    this.showFront();
    this.pending.timeout = false;
    this.restartTimeout();
    this.feeder.feed();
    this.update();
  }

  private restartTimeout(): void {
    if (this.hasFifos && !this.received.isEmpty) this.timeout.after(TIMEOUT_CHARACTERS * this.characterTime);
    else this.timeout.cancel();
  }

  private flushReceiver(): void {
    this.received.clear();
    this.feeder.flushed();
    this.showFront();
    this.timeout.cancel();
    this.pending.timeout = false;
    this.pending.breaks = 0;
  }

  private flushTransmitter(): void {
    if (!this.unsent.isEmpty) this.pending.transmit = true;
    this.unsent.clear();
    this.checks.sawIdle();
  }
}
