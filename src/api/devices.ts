// Puts the user's own devices on a machine's buses, with their state in its store.
import { SOURCES } from "../../peripherals/intc/registers.ts";
import type { Line } from "../../peripherals/kit/index.ts";
import type { PinDrive } from "../../peripherals/pio/pio.ts";
import { CHIP_SELECTS } from "../../peripherals/spi/bus.ts";
import { FIRST_ADDRESS, LAST_ADDRESS } from "../../peripherals/twi/bus.ts";
import {
  callable,
  integer,
  LARGEST_WORD,
  must,
  nanoseconds,
  onlyKeys,
  plainData,
  text,
  word,
} from "../base/arguments.ts";
import { hex } from "../base/numbers.ts";
import { UserError } from "../base/user-error.ts";
import { PIN_DRIVES } from "../board/pins.ts";
import { PLACEMENTS } from "../chip/blocks.ts";
import type { Gr8 } from "../chip/gr8.ts";
import { isFields } from "../history/files/values.ts";
import { copyOf } from "../machine/plain-data.ts";
import type { Callbacks } from "./callbacks.ts";
import { Gr8Error, messageOf } from "./error.ts";
import type { Device, I2cDevice, MmioDevice, MmioDeviceLink, MmioPlace, SpiDevice } from "./public.d.ts";

type MachineView = Pick<Gr8, "bus" | "i2c" | "inputs" | "pins" | "spi" | "wiring">;

/** Part of the snapshot format. */
const PART = "device ";
const STATE = "/state";
/** What a bus that nothing drives reads as. */
const IDLE_BYTE = 0xff;
const GRANULE = 256;
const LARGEST_MMIO = 2 ** 24;

type Size = 1 | 2 | 4;

/** Calls a device's method, whose answer is `fallback` if it throws. */
type Caller = <Result>(method: string, fallback: Result, call: () => Result) => Result;

function checkDevice<D extends Device>(device: D, required: readonly (keyof D & string)[]): void {
  must(typeof device === "object" && device !== null, "A device", "an object", device);
  for (const method of required) callable(`A device's ${method}`, device[method]);
  must(device.state === undefined || isFields(device.state), "A device's state", "a plain object", device.state);
  plainData("A device's state", device.state);
}

function narrowed(value: number, size: number): number {
  return word("What it returns", value) % 2 ** (8 * size);
}

export function checkDrive(drive: unknown): asserts drive is PinDrive | null {
  must(drive === null || PIN_DRIVES.includes(drive as PinDrive), "A drive", `${PIN_DRIVES.join(", ")} or null`, drive);
}

export class Devices {
  private readonly attached = new Map<string, Device>();
  /** Source 0 is the NMI pin's. */
  private readonly sources = new Set([0, ...PLACEMENTS.flatMap((block) => block.interrupts.map((one) => one.number))]);

  constructor(
    private readonly machine: MachineView,
    private readonly callbacks: Callbacks,
  ) {}

  attachI2c(place: { bus: number; address: number }, device: I2cDevice): MmioDeviceLink {
    onlyKeys("The place", place, ["bus", "address"]);
    const buses = this.machine.i2c;
    const bus = buses[integer("bus", place.bus, 0, buses.length - 1)]!;
    const address = integer("address", place.address, FIRST_ADDRESS, LAST_ADDRESS);
    const name = `I2C${place.bus}@${hex(address, 2)}`;
    checkDevice(device, ["read", "write"]);
    if (bus.deviceAt(address)) throw new UserError(`${name} is taken by another part. Choose another address or bus`);
    const call = this.caller(name);
    bus.attach(address, {
      start: (read) => call("start", false, () => device.start?.(read ? "read" : "write")) !== false,
      write: (byte) => call("write", false, () => device.write(byte)) !== false,
      read: () => call("read", IDLE_BYTE, () => narrowed(device.read(), 1)),
      stop: () => call("stop", undefined, () => device.stop?.()),
    });
    return this.link(name, device);
  }

  attachSpi(place: { bus: number; chipSelect: number }, device: SpiDevice): MmioDeviceLink {
    onlyKeys("The place", place, ["bus", "chipSelect"]);
    const buses = this.machine.spi;
    const bus = buses[integer("bus", place.bus, 0, buses.length - 1)]!;
    const chipSelect = integer("chipSelect", place.chipSelect, 0, CHIP_SELECTS - 1);
    const name = `SPI${place.bus}@${chipSelect}`;
    checkDevice(device, ["exchange"]);
    if (bus.at(chipSelect)) throw new UserError(`${name} is taken by another part. Choose another chip select or bus`);
    const call = this.caller(name);
    bus.attach(chipSelect, {
      select: () => call("select", undefined, () => device.select?.()),
      exchange: (byte) => call("exchange", IDLE_BYTE, () => narrowed(device.exchange(byte), 1)),
      deselect: () => call("deselect", undefined, () => device.deselect?.()),
    });
    return this.link(name, device);
  }

  attachMmio(place: MmioPlace, device: MmioDevice): MmioDeviceLink {
    const { bus, wiring } = this.machine;
    const { name, base, size, interrupt } = onlyKeys("The place", place, ["name", "base", "size", "interrupt"]);
    must(/^\w{1,32}$/.test(text("name", name)), "name", "up to 32 letters, digits and underscores", name);
    must(!bus.devices.some((other) => other.name === name), "name", "one that no other block has", name);
    must(integer("size", size, GRANULE, LARGEST_MMIO) % GRANULE === 0, "size", `a multiple of ${GRANULE}`, size);
    must(integer("base", base, 0, LARGEST_WORD + 1 - size) % GRANULE === 0, "base", `a multiple of ${GRANULE}`, base);
    if (interrupt !== undefined) {
      const free = Array.from({ length: SOURCES }, (_, number) => number).filter((one) => !this.sources.has(one));
      must(free.includes(interrupt), "interrupt", `a free source (${free.join(", ")})`, interrupt);
    }
    checkDevice(device, ["read", "write"]);
    const call = this.caller(name);
    try {
      bus.attach({
        name,
        base,
        size,
        read: (offset, width, peek) =>
          peek
            ? call("peek", 0, () => narrowed(device.peek ? device.peek(offset, width as Size) : 0, width))
            : call("read", 0, () => narrowed(device.read(offset, width as Size), width)),
        write: (offset, width, value) => call("write", undefined, () => device.write(offset, width as Size, value)),
      });
    } catch (error) {
      throw new UserError(`${messageOf(error)}. Choose a range that "monitor map" shows to be free`);
    }
    if (interrupt === undefined) return this.link(name, device);
    this.sources.add(interrupt);
    return this.link(name, device, wiring.interrupt({ name: PART + name, number: interrupt }));
  }

  /** A device's state may have changed its kind since it was attached. */
  checkSavable(): void {
    for (const [name, { state }] of this.attached) plainData(`${name}'s state`, state);
  }

  /** `state` is a snapshot's, and not yet checked. */
  checkSameAs(file: string, state: unknown): void {
    if (!isFields(state) || !isFields(state.parts)) return;
    const keys = Object.keys(state.parts).filter((key) => key.startsWith(PART) && key.endsWith(STATE));
    const names = [keys.map((key) => key.slice(PART.length, -STATE.length)), [...this.attached.keys()]];
    const [saved, present] = names.map((some) => some.sort().join(", ") || "none");
    if (saved === present) return;
    throw new UserError(`${file}: its devices are ${saved}, and this machine's are ${present}. Attach the same ones`);
  }

  private caller(name: string): Caller {
    return (method, fallback, call) =>
      this.callbacks.call("device", `The ${method} method of ${name}`, fallback, () => {
        const result = call();
        if (!(result instanceof Promise)) return result;
        result.catch(() => {});
        throw new TypeError("It returned a promise, and must be synchronous");
      });
  }

  private link(name: string, device: Device, line?: Line): MmioDeviceLink {
    const { wiring, pins } = this.machine;
    const context = wiring.part(PART + name);
    const call = this.caller(name);
    this.attached.set(name, device);
    this.keepState(device, (initial) => context.persistentState(STATE.slice(1), initial));
    context.onReset(() => call("reset", undefined, () => device.reset?.()));
    const timer = context.timer("wake", () => call("wake", undefined, () => device.wake?.()));
    const drive = this.wire(`${name}/pin`, ([pin, level]: [string, PinDrive | null]) => pins.apply(pin, level));
    const wake = this.wire(`${name}/wake`, (delay: number | null) =>
      delay === null ? timer.cancel() : timer.after(delay),
    );
    const raise = line && this.wire(`${name}/interrupt`, line);
    return {
      setPin(pin, level) {
        checkDrive(level);
        drive([pins.find(text("A pin's name", pin)), level]);
      },
      wakeAfter: (delay) => wake(delay === null ? null : nanoseconds("The delay", delay)),
      setInterrupt(raised) {
        if (!raise) throw new UserError(`${name} has no interrupt. Name one when you attach it`);
        raise(Boolean(raised));
      },
    };
  }

  /** The store sees the device's state through accessors, so the device may hold on to the object or replace it. */
  private keepState(device: Device, add: (initial: () => { data: object }) => object): void {
    const initial = copyOf(device.state ?? {});
    Object.defineProperty(
      add(() => ({ data: copyOf(initial) })),
      "data",
      {
        get: () => device.state ?? {},
        set(restored: object) {
          const { state = {} } = device;
          for (const key of Object.keys(state)) Reflect.deleteProperty(state, key);
          Object.assign(state, restored);
        },
      },
    );
  }

  /** Inside a device's method an action is part of the machine's own working. From outside, it is an input. */
  private wire<Argument>(name: string, act: (argument: Argument) => void): (argument: Argument) => void {
    const input = this.machine.inputs.define(PART + name, act);
    return (argument) => {
      const { inside } = this.callbacks;
      if (inside === "listener") throw new Gr8Error("busy", "A listener may look at the machine, but not change it");
      (inside ? act : input)(argument);
    };
  }
}
