// NXP's PCF8563 real-time clock. It starts at a fixed date, and catches up with guest time when it is addressed.
import { layoutOf, type PartContext, SECOND } from "../kit/index.ts";
import type { I2cDevice } from "../twi/bus.ts";
import { addressesOf, maskOf, type PartRegisters, powerOnValues } from "../twi/part.ts";
import { pcf8563Part } from "./pcf8563-registers.ts";

const { CONTROL1, CONTROL2, SECONDS, MINUTES, HOURS, DAY, WEEKDAY, MONTH, YEAR, MINUTE_ALARM, TIMER_CONTROL } =
  addressesOf(pcf8563Part);
const { registers: DECLARED } = pcf8563Part.block;

const POWER_ON = powerOnValues(pcf8563Part);
const STOPPED = maskOf(DECLARED.CONTROL1.fields.STOP);
const ALARM_FLAG = maskOf(DECLARED.CONTROL2.fields.AF);
const TIMER_FLAG = maskOf(DECLARED.CONTROL2.fields.TF);
/** Beside the number, the top bit is a flag: low voltage, the century, an alarm that is off, or a timer that is on. */
const TOP_BIT = 0x80;

/** What each alarm register is compared with. */
const ALARM_FIELDS = [MINUTES, HOURS, DAY, WEEKDAY];
const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const FEBRUARY = 2;

export class Pcf8563 implements I2cDevice {
  readonly registers: PartRegisters = {
    spec: pcf8563Part,
    next: (write) => (write && !this.state.hasAddress ? undefined : this.state.pointer),
    peek: (address) => this.peek(address),
    poke: (address, byte) => {
      this.catchUp();
      this.store(address, byte);
    },
  };
  private readonly state;

  constructor(private readonly context: PartContext) {
    this.state = context.persistentState("chip", () => ({
      registers: [...POWER_ON],
      pointer: 0,
      hasAddress: false,
      /** The guest time of the last tick that the registers show. */
      tickedAt: 0,
    }));
  }

  start(): boolean {
    this.state.hasAddress = false;
    this.catchUp();
    return true;
  }

  write(byte: number): boolean {
    const { state } = this;
    if (!state.hasAddress) {
      state.pointer = byte % POWER_ON.length;
      state.hasAddress = true;
      return true;
    }
    this.store(this.nextAddress(), byte);
    return true;
  }

  read(): number {
    return this.state.registers[this.nextAddress()]!;
  }

  private catchUp(): void {
    const { state } = this;
    const ticks = Math.floor((this.context.now() - state.tickedAt) / SECOND);
    state.tickedAt += ticks * SECOND;
    if (ticks > 0 && !(state.registers[CONTROL1]! & STOPPED)) this.advance(ticks);
  }

  /** Shows the present time, and then puts the state back, since looking must change nothing. */
  private peek(address: number): number {
    const { state } = this;
    const [kept, tickedAt] = [[...state.registers], state.tickedAt];
    this.catchUp();
    const byte = state.registers[address]!;
    Object.assign(state.registers, kept);
    state.tickedAt = tickedAt;
    return byte;
  }

  private store(address: number, byte: number): void {
    const { registers } = this.state;
    // Software can clear the flags, but not set them.
    const unsettable = address === CONTROL2 ? (ALARM_FLAG | TIMER_FLAG) & ~registers[address]! : 0;
    registers[address] = byte & layoutOf(pcf8563Part.block)[address]!.declared & ~unsettable;
    if (address === TIMER_CONTROL && byte & TOP_BIT) this.context.report.notModelled("The countdown timer");
  }

  private nextAddress(): number {
    const { pointer } = this.state;
    this.state.pointer = (pointer + 1) % POWER_ON.length;
    return pointer;
  }

  private flagOf(address: number): number {
    return address === YEAR ? 0 : this.state.registers[address]! & TOP_BIT;
  }

  private number(address: number): number {
    const digits = this.state.registers[address]! - this.flagOf(address);
    return (digits >> 4) * 10 + (digits % 16);
  }

  private setNumber(address: number, value: number): void {
    this.state.registers[address] = this.flagOf(address) | (Math.floor(value / 10) << 4) | (value % 10);
  }

  /** Counts one on. True if that wrapped round. */
  private count(address: number, first: number, last: number): boolean {
    const wraps = this.number(address) >= last;
    this.setNumber(address, wraps ? first : this.number(address) + 1);
    return wraps;
  }

  private advance(ticks: number): void {
    const seconds = this.number(SECONDS) + ticks;
    this.setNumber(SECONDS, seconds % 60);
    for (let minutes = Math.floor(seconds / 60); minutes > 0; minutes--) {
      const wasDue = this.isAlarmDue;
      if (this.count(MINUTES, 0, 59) && this.count(HOURS, 0, 23)) this.nextDay();
      if (this.isAlarmDue && !wasDue) this.state.registers[CONTROL2]! |= ALARM_FLAG;
    }
  }

  private nextDay(): void {
    const month = this.number(MONTH);
    const leapDay = month === FEBRUARY && this.number(YEAR) % 4 === 0 ? 1 : 0;
    this.count(WEEKDAY, 0, 6);
    const monthEnds = this.count(DAY, 1, (MONTH_LENGTHS[month - 1] ?? 31) + leapDay);
    if (monthEnds && this.count(MONTH, 1, 12) && this.count(YEAR, 0, 99)) this.state.registers[MONTH]! ^= TOP_BIT;
  }

  private get isAlarmDue(): boolean {
    let isDue = false;
    for (let index = 0; index < ALARM_FIELDS.length; index++) {
      if (this.flagOf(MINUTE_ALARM + index)) continue;
      if (this.number(MINUTE_ALARM + index) !== this.number(ALARM_FIELDS[index]!)) return false;
      isDue = true;
    }
    return isDue;
  }
}
