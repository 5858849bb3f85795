// A two-wire controller as the only master of its bus. Each step takes its time on the wire, then sets INT_FLAG.
import { type BlockContext, type ClockSignal, type Line, type Timer, timeFor } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import type { I2cBus, I2cDevice } from "./bus.ts";
import { checkDataAccess, checkEnd, checkStep } from "./checks.ts";
import { Status, type twiBlock } from "./registers.ts";

export interface TwiWires {
  readonly irq: Line;
  readonly clock: ClockSignal;
  readonly bus: I2cBus;
  readonly pins: readonly PinSignal[];
}

const TICKS_PER_BIT = 10;
const BITS_PER_BYTE = 9;
const NOBODY = -1;
/** What the pull-ups give when no slave drives the data line. */
const IDLE_BYTE = 0xff;

export class Twi {
  private readonly step: Timer;
  private readonly transfer;

  constructor(
    private readonly context: BlockContext<typeof twiBlock>,
    private readonly wires: TwiWires,
  ) {
    const { TWI_CNTR, TWI_DATA, TWI_SRST, TWI_LCR } = context.regs;
    this.transfer = context.state("transfer", () => ({
      slave: NOBODY,
      awaitsClock: false,
      outcome: Status.IDLE as number,
    }));
    context.migrate(({ pieces: { transfer }, registers, gains }) => {
      if (transfer) transfer.outcome ??= registers.TWI_STAT;
      if (gains("twi-busy-status") && !TWI_CNTR.INT_FLAG.of(registers.TWI_CNTR!)) registers.TWI_STAT = Status.IDLE;
    });
    this.step = context.timer("step", () => this.finishStep());
    TWI_CNTR.onWrite((written, previous) => {
      TWI_CNTR.value |= written & (TWI_CNTR.M_STA.mask | TWI_CNTR.M_STP.mask);
      this.proceed(TWI_CNTR.INT_FLAG.of(previous) !== 0);
      this.update();
    });
    const touchData = (write: boolean) => {
      if (this.step.pending && !TWI_CNTR.M_STA.isSet) checkDataAccess(context.report, this.transfer.outcome, write);
    };
    TWI_DATA.onWrite(() => touchData(true)).afterRead(() => touchData(false));
    TWI_SRST.onWrite(() => {
      this.stop();
      TWI_CNTR.value = 0;
      this.update();
    });
    TWI_LCR.SCL_STATE.computed(() => !TWI_LCR.SCL_CTL_EN.isSet || TWI_LCR.SCL_CTL.isSet);
    TWI_LCR.SDA_STATE.computed(() => !TWI_LCR.SDA_CTL_EN.isSet || TWI_LCR.SDA_CTL.isSet);
    wires.clock.onChange(() => {
      if (!this.transfer.awaitsClock) return;
      this.proceed(true);
      this.update();
    });
  }

  private get slave(): I2cDevice | undefined {
    return this.wires.bus.deviceAt(this.transfer.slave);
  }

  /** Begins whatever the control register asks for, unless the bus is waiting for INT_FLAG to be cleared. */
  private proceed(resumed: boolean): void {
    const { TWI_CNTR: control, TWI_CCR } = this.context.regs;
    if (control.INT_FLAG.isSet) return;
    if (resumed && (control.M_STP.isSet || control.M_STA.isSet)) checkEnd(this.context.report, this.transfer.outcome);
    if (control.M_STP.isSet) this.stop();
    if (this.step.pending) return;
    const starting = control.M_STA.isSet;
    if (!starting && (!resumed || this.transfer.outcome === Status.IDLE)) return;
    if (!control.BUS_EN.isSet) {
      this.context.report.misuse("bad-setting", "A transfer was started with the bus off", "Set TWI_CNTR.BUS_EN");
      return;
    }
    const ticksPerBit = ((TWI_CCR.CLK_M.value + 1) << TWI_CCR.CLK_N.value) * TICKS_PER_BIT;
    const ticks = ticksPerBit * (starting ? 1 : BITS_PER_BYTE);
    checkStep(this.context.report, this.wires.clock.hz / ticksPerBit, starting ? Status.IDLE : this.transfer.outcome);
    this.transfer.awaitsClock = this.wires.clock.hz === 0;
    this.step.after(timeFor(ticks, this.wires.clock.hz));
  }

  private stop(): void {
    this.step.cancel();
    this.release();
    this.transfer.outcome = Status.IDLE;
    this.transfer.awaitsClock = false;
    this.context.regs.TWI_CNTR.M_STP.isSet = false;
  }

  private release(): void {
    this.slave?.stop?.();
    this.transfer.slave = NOBODY;
  }

  private finishStep(): void {
    this.transfer.outcome = this.outcome();
    this.context.regs.TWI_CNTR.INT_FLAG.isSet = true;
    this.update();
  }

  private outcome(): number {
    const { TWI_CNTR: control, TWI_DATA: data } = this.context.regs;
    const last = this.transfer.outcome;
    if (control.M_STA.isSet) {
      control.M_STA.isSet = false;
      return last === Status.IDLE ? Status.START : Status.REPEATED_START;
    }
    switch (last) {
      case Status.START:
      case Status.REPEATED_START:
        return this.address(data.value >> 1, (data.value & 1) !== 0);
      case Status.READ_ADDRESS_ACK:
      case Status.READ_ADDRESS_NACK:
      case Status.RECEIVED_ACK:
      case Status.RECEIVED_NACK:
        data.DATA.value = this.slave?.read() ?? IDLE_BYTE;
        return control.A_ACK.isSet ? Status.RECEIVED_ACK : Status.RECEIVED_NACK;
      default:
        return this.slave?.write(data.value) ? Status.SENT_ACK : Status.SENT_NACK;
    }
  }

  private address(address: number, read: boolean): number {
    const { pins, bus } = this.wires;
    for (const pin of pins) requirePins(this.context.report, pin);
    if (address !== this.transfer.slave) this.release();
    const answered = bus.deviceAt(address)?.start(read) ?? false;
    this.transfer.slave = answered ? address : NOBODY;
    if (read) return answered ? Status.READ_ADDRESS_ACK : Status.READ_ADDRESS_NACK;
    return answered ? Status.WRITE_ADDRESS_ACK : Status.WRITE_ADDRESS_NACK;
  }

  private update(): void {
    const { TWI_CNTR, TWI_STAT } = this.context.regs;
    const { INT_EN, INT_FLAG } = TWI_CNTR;
    // Manual 8.1.5.5: a status code stands only while INT_FLAG is set.
    const isBusy = !INT_FLAG.isSet && this.context.has("twi-busy-status");
    TWI_STAT.value = isBusy ? Status.IDLE : this.transfer.outcome;
    this.wires.irq(INT_EN.isSet && INT_FLAG.isSet);
  }
}
