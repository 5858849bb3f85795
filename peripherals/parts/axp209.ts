// X-Powers' AXP209 power manager: regulators, converters, GPIOs, the battery, the power key and their interrupts.
import { type ClockSignal, type Line, type PartContext, SECOND, type Timer } from "../kit/index.ts";
import type { PinDrive, PinStatus } from "../pio/pio.ts";
import type { I2cDevice } from "../twi/bus.ts";
import { type PartRegisters, powerOnValues } from "../twi/part.ts";
import { type Battery, batteryInterrupts, batteryReading, batteryRegister } from "./axp209-battery.ts";
import { axp209Part, GpioMode } from "./axp209-part.ts";
import * as axp from "./axp209-registers.ts";
import { Address, Irq } from "./axp209-registers.ts";
import { checkOperatingPoint, checkSupply, settingFor } from "./axp209-supplies.ts";
import type { Contact } from "./contact.ts";

export interface Axp209Wires {
  /** True while an interrupt is pending. */
  readonly irq: Line;
  /** The clock of the CPU, which DCDC2 feeds. */
  readonly cpuClock: ClockSignal;
  readonly powerOff: () => void;
  readonly powerKey: Contact<true>;
  /** Saved state, which only `changeBattery` may alter. */
  readonly battery: Battery | undefined;
  /** Runs after a GPIO's level may have changed. */
  readonly gpioChanged: () => void;
}

export const AXP209_ADDRESS = 0x34;
export const AXP209_GPIOS = axp.GPIO_CONTROLS.length;

const REGISTER_COUNT = axp209Part.block.size;
const BOOTLOADER_MILLIVOLTS = 1400;
const MODE_NAMES = ["OUTPUT", "OUTPUT", "INPUT", "LDO5", "ADC"];

const powerOnState = () => ({
  registers: Uint8Array.from(powerOnValues(axp209Part)),
  pointer: 0,
  /** A write is pairs of address and value. */
  hasAddress: false,
  /** How far the present press of the power key has got. */
  press: "none" as "none" | "short" | "long",
});

export class Axp209 implements I2cDevice {
  readonly registers: PartRegisters = {
    spec: axp209Part,
    next: (write) => (write && !this.state.hasAddress ? undefined : this.state.pointer),
    peek: (address) => this.peek(address),
    poke: (address, byte) => this.store(address, byte),
  };
  private readonly state: ReturnType<typeof powerOnState>;
  private readonly outside: Record<number, PinDrive>;
  private readonly held: Timer;
  private readonly at = (address: number): number => this.state.registers[address]!;

  constructor(
    private readonly context: PartContext,
    private readonly wires: Axp209Wires,
  ) {
    this.state = context.persistentState("chip", powerOnState);
    this.outside = context.persistentState("outside", () => ({}));
    this.held = context.timer("held", () => this.keyHeld());
    wires.powerKey.onChange(() => this.senseKey());
    wires.cpuClock.onChange(() => this.checkCpu());
    context.onReset((cause) => {
      // The watchdog resets only the GR8. Other resets stand for cycling the power.
      if (cause !== "watchdog") Object.assign(this.state, powerOnState());
      this.senseKey();
      wires.gpioChanged();
    });
  }

  /** Raises the CPU's supply, as U-Boot does for 1008 MHz. */
  leaveAsBootloader(): void {
    if (!this.context.has("bootloader-cpu-supply")) return;
    this.state.registers[Address.DCDC2_VOLTAGE] = settingFor(BOOTLOADER_MILLIVOLTS);
  }

  start(): boolean {
    this.state.hasAddress = false;
    return true;
  }

  write(byte: number): boolean {
    const { state } = this;
    if (state.hasAddress) this.store(state.pointer, byte);
    else state.pointer = byte;
    state.hasAddress = !state.hasAddress;
    return true;
  }

  read(): number {
    const { pointer } = this.state;
    this.state.pointer = (pointer + 1) % REGISTER_COUNT;
    return this.peek(pointer);
  }

  private peek(pointer: number): number {
    if (pointer >= axp.FIRST_RESULT && pointer <= axp.LAST_RESULT) {
      const counts = this.convert(pointer & ~1);
      const lowBits = (pointer & ~1) === Address.DISCHARGE_CURRENT ? 5 : 4;
      return pointer & 1 ? counts % 2 ** lowBits : counts >> lowBits;
    }
    const { battery } = this.wires;
    if (pointer !== Address.GPIO_LEVELS)
      return (battery && batteryRegister(battery, pointer, this.at)) ?? this.at(pointer);
    let levels = 0;
    for (let gpio = 0; gpio < AXP209_GPIOS; gpio++) levels |= Number(this.level(gpio)) << gpio;
    return levels << axp.FIRST_GPIO_LEVEL;
  }

  /** An empty battery with no USB cuts the power. */
  changeBattery(change: Partial<Battery>): void {
    const { battery, powerOff } = this.wires;
    if (!battery) return;
    const before = { ...battery };
    Object.assign(battery, change);
    for (const irq of batteryInterrupts(before, battery, this.at)) this.raise(irq);
    if (battery.percent === 0 && !battery.isPlugged) powerOff();
  }

  gpioStatus(gpio: number): PinStatus {
    const outside = this.outside[gpio] ?? "open";
    return { function: MODE_NAMES[this.mode(gpio)] ?? "OFF", level: this.level(gpio), pull: "none", outside };
  }

  driveGpio(gpio: number, drive: PinDrive): void {
    const before = this.level(gpio);
    this.outside[gpio] = drive;
    const edge = before ? axp.GPIO_FALLING_IRQ : axp.GPIO_RISING_IRQ;
    const interrupts = this.mode(gpio) === GpioMode.INPUT && this.at(axp.GPIO_CONTROLS[gpio]!) & edge;
    if (interrupts && this.level(gpio) !== before) this.raise(Irq.GPIO0 + gpio);
    this.wires.gpioChanged();
  }

  private mode(gpio: number): number {
    return this.at(axp.GPIO_CONTROLS[gpio]!) & axp.GPIO_MODE;
  }

  private level(gpio: number): boolean {
    const mode = this.mode(gpio);
    if (mode === GpioMode.LOW) return false;
    const outside = this.outside[gpio];
    return mode === GpioMode.HIGH || mode === GpioMode.LDO || outside === "high" || outside === "pull-up";
  }

  private convert(address: number): number {
    const converter = axp.CONVERTERS[address];
    if (!converter) return 0;
    const { enable, source } = converter;
    if (!((this.at(enable[0]) >> enable[1]) & 1)) return 0;
    if ("gpio" in source) return this.level(source.gpio) ? axp.FULL_SCALE : 0;
    const { battery } = this.wires;
    return Math.round(((battery && batteryReading(battery, address, this.at)) ?? source.value) / source.step);
  }

  private store(address: number, value: number): void {
    const { report } = this.context;
    if (address <= Address.VERSION) return;
    const clears = address >= Address.IRQ_STATUS1 && address < Address.IRQ_STATUS1 + axp.IRQ_REGISTERS;
    this.state.registers[address] = clears ? this.at(address) & ~value : value;
    this.update();
    if (address === Address.SHUTDOWN && value & axp.POWER_OFF) this.wires.powerOff();
    else if (address === Address.TIMER && value & axp.TIMER_MINUTES) report.notModelled("The minute timer");
    else if (address >= Address.GPIO0_CONTROL && address <= Address.GPIO2_CONTROL) this.wires.gpioChanged();
    else if (address === Address.DCDC2_VOLTAGE) this.checkCpu();
    checkSupply(report, address, value);
  }

  private checkCpu(): void {
    checkOperatingPoint(this.context.report, this.wires.cpuClock.hz, this.at(Address.DCDC2_VOLTAGE));
  }

  private senseKey(): void {
    const { state } = this;
    const isDown = this.wires.powerKey.value !== null;
    if (isDown && state.press === "none") {
      state.press = "short";
      this.raise(Irq.KEY_PRESSED);
    } else if (!isDown && state.press !== "none") {
      if (state.press === "short") this.raise(Irq.KEY_SHORT);
      state.press = "none";
      this.raise(Irq.KEY_RELEASED);
    }
    this.planHold();
    this.update();
  }

  /** A long press is 1 to 2.5 s, and holding on for 4 to 10 s cuts the power. */
  private planHold(): void {
    const settings = this.at(Address.POWER_KEY);
    const { press } = this.state;
    const seconds = press === "short" ? 1 + ((settings >> 4) & 3) / 2 : 4 + (settings & 3) * 2;
    if (press === "none" || (press === "long" && !(settings & axp.KEY_POWERS_OFF))) this.held.cancel();
    else this.held.at(this.wires.powerKey.since + seconds * SECOND);
  }

  private keyHeld(): void {
    if (this.state.press === "long") this.wires.powerOff();
    else {
      this.state.press = "long";
      this.raise(Irq.KEY_LONG);
      this.planHold();
    }
  }

  private raise(irq: number): void {
    this.state.registers[Address.IRQ_STATUS1 + (irq >> 3)]! |= 1 << (irq & 7);
    this.update();
  }

  private update(): void {
    let pending = 0;
    for (let index = 0; index < axp.IRQ_REGISTERS; index++) {
      pending |= this.at(Address.IRQ_STATUS1 + index) & this.at(Address.IRQ_ENABLE1 + index);
    }
    this.wires.irq(pending !== 0);
  }
}
