// The system bus: routes physical addresses to RAM and devices for the CPU, DMA masters and the debugger.

import type { DmaPort, Register, RegisterCore, RegisterFile, Reporter } from "../../peripherals/kit/index.ts";
import { hex } from "../base/numbers.ts";
import type { Ram } from "../cpu/ram.ts";
import type { Memories } from "./memories.ts";

/** Anything but RAM that answers on the bus. Its base and size are multiples of 256. */
export interface BusDevice {
  readonly name: string;
  readonly base: number;
  readonly size: number;
  /** Its declared registers, if it has any. */
  readonly file?: RegisterFile;
  /** A peek must change nothing. */
  read(offset: number, size: number, peek: boolean): number;
  write(offset: number, size: number, value: number): void;
}

export const CPU_MASTER = "cpu";
export const DEBUGGER_MASTER = "debugger";

/** A device as the bus keeps it. Devices differ in shape and these do not, which lets V8 reach their members quickly. */
export interface Attachment {
  readonly device: BusDevice;
  /** Its place in `Bus.devices`. */
  readonly index: number;
  /** Signed. */
  readonly base: number;
  readonly file: RegisterFile | undefined;
}

/** One access of up to 4 bytes outside RAM. The CPU's are written over by later ones, so copy what you keep. */
export class MmioAccess {
  write = false;
  address = 0;
  size = 0;
  value = 0;
  /** What the register stored before the access. */
  previous = 0;
  time = Number.NEGATIVE_INFINITY;
  /** The count at which the CPU's port made it. */
  instructions = Number.NEGATIVE_INFINITY;
  attachment: Attachment | undefined;
  /** Within the device. */
  offset = 0;
  core: RegisterCore | undefined;
  /** Whether every access to this address reaches that register. */
  isRouteFixed = false;

  constructor(readonly master: string) {}

  get device(): BusDevice | undefined {
    return this.attachment?.device;
  }

  get register(): Register | undefined {
    return this.core && this.attachment!.file!.all[this.core.index];
  }
}

/** One turn of a polling loop, which has just ended and was like the turn before it. */
export interface PollTurn {
  readonly reads: number;
  readonly instructions: number;
  readonly nanoseconds: number;
  /** The guest time at which it began. */
  readonly began: number;
}

/** Sees accesses, and must not change the machine. Peeks and a debugger's writes to RAM are not shown. */
export interface BusObserver {
  /** A write is shown before it takes effect, so that it comes before what it causes; a read once it has its value. */
  mmio?(access: Readonly<MmioAccess>): void;
  /** For an observer with `mmio`: how many repeats of a turn it can do without seeing. If this is missing, none. */
  turnsToSpare?(turn: PollTurn): number;
  /** So many repeats of the turn were skipped. */
  skipped?(turn: PollTurn, turns: number): void;
  /** A DMA master's access to RAM, with the data read or about to be written. The bytes are valid only in the call. */
  dma?(master: string, write: boolean, address: number, data: Uint8Array): void;
}

const GRANULE_SHIFT = 8;
/** The top 12 bits of an address choose a table, and the next 12 a granule in it. */
const TABLE_SHIFT = 20;
const TABLE_LENGTH = 1 << 12;

const emptyTable = <Entry>() => new Array<Entry | undefined>(TABLE_LENGTH).fill(undefined);

export class Bus {
  readonly devices: BusDevice[] = [];
  /** Those that have `mmio`. */
  mmioObservers: readonly BusObserver[] = [];
  /** Runs before each `read` and `write`, which the CPU does not use, and before an observer is added. */
  beforeOtherUse = () => {};
  private observers: readonly BusObserver[] = [];
  private readonly tables = emptyTable<(Attachment | undefined)[]>();

  constructor(
    private readonly ram: Ram,
    private readonly memories: Memories,
    private readonly clock: { readonly now: number },
    private readonly report: Reporter,
  ) {}

  attach(device: BusDevice): void {
    const { name, base, size } = device;
    const granules = Array.from(
      { length: Math.ceil(size / 2 ** GRANULE_SHIFT) },
      (_, n) => base + (n << GRANULE_SHIFT),
    );
    for (const address of granules) {
      const other = this.deviceAt(address) ?? this.memories.at(address);
      if (other) throw new Error(`${name} at ${hex(base)} overlaps ${other.name}`);
    }
    const attachment = { device, index: this.devices.length, base: base | 0, file: device.file };
    for (const address of granules) {
      this.tables[address >>> TABLE_SHIFT] ??= emptyTable();
      this.tables[address >>> TABLE_SHIFT]![(address >>> GRANULE_SHIFT) % TABLE_LENGTH] = attachment;
    }
    this.devices.push(device);
  }

  /** Returns the function that ends it. */
  observe(observer: BusObserver): () => void {
    this.beforeOtherUse();
    this.setObservers([...this.observers, observer]);
    return () => this.setObservers(this.observers.filter((other) => other !== observer));
  }

  private attachmentAt(address: number): Attachment | undefined {
    return this.tables[address >>> TABLE_SHIFT]?.[(address >>> GRANULE_SHIFT) & (TABLE_LENGTH - 1)];
  }

  deviceAt(address: number): BusDevice | undefined {
    return this.attachmentAt(address)?.device;
  }

  /** An aligned read of 1, 2 or 4 bytes outside RAM. Where nothing answers, it reads 0. */
  read(master: string, address: number, size: number): number {
    const access = this.otherAccess(master);
    this.resolve(access, false, address, size);
    this.finishRead(access);
    return access.value;
  }

  write(master: string, address: number, size: number, value: number): void {
    const access = this.otherAccess(master);
    this.resolve(access, true, address, size);
    access.value = value;
    this.finishWrite(access);
  }

  /** The first half of an access, which finds the device and the register and changes nothing. */
  resolve(access: MmioAccess, write: boolean, address: number, size: number): void {
    // The CPU's records are a ring, so in a loop on registers each finds its own route still there.
    if (address !== access.address || !access.isRouteFixed) this.route(access, write, address);
    const { core } = access;
    access.write = write;
    access.size = size;
    access.previous = core === undefined ? 0 : core.value;
  }

  private route(access: MmioAccess, write: boolean, address: number): void {
    const attachment = this.attachmentAt(address);
    const offset = attachment === undefined ? 0 : (address - attachment.base) | 0;
    access.address = address;
    access.attachment = attachment;
    access.offset = offset;
    access.core = attachment?.file?.coreAt(offset, write);
    access.isRouteFixed = attachment?.file?.isAloneAt(offset) === true;
  }

  /** Leaves what was read in `access.value`. */
  finishRead(access: MmioAccess): void {
    const { core, offset, size } = access;
    if (core?.holds(offset, size)) access.value = core.read(offset, size, false) >>> 0;
    else {
      this.checkRoute(access);
      access.value = access.device?.read(offset, size, false) ?? 0;
    }
    this.show(access);
  }

  finishWrite(access: MmioAccess): void {
    const { core, offset, size, value } = access;
    if (core === undefined) this.checkRoute(access);
    this.show(access);
    if (core?.holds(offset, size)) core.write(offset, size, value | 0);
    else access.device?.write(offset, size, value);
  }

  /** Fills `into` from RAM or registers, changing nothing. Returns how many bytes there were before a gap. */
  peek(address: number, into: Uint8Array): number {
    return this.eachPiece(
      address,
      into.length,
      (offset, at, length) => into.set(this.ram.bytes.subarray(offset, offset + length), at),
      (device, piece, at, size) => {
        const value = device.read(piece - device.base, size, true);
        for (let byte = 0; byte < size; byte++) into[at + byte] = value >>> (byte * 8);
      },
    );
  }

  /** A debugger's or loader's write. Registers see the widest aligned accesses. Returns the bytes written. */
  poke(address: number, data: Uint8Array, byDma = false): number {
    return this.eachPiece(
      address,
      data.length,
      (offset, at, length) => this.ram.write(offset, data.subarray(at, at + length), byDma),
      (_, piece, at, size) => this.write(DEBUGGER_MASTER, piece, size, littleEndian(data, at, size)),
    );
  }

  /** The port of a DMA master, whose name shows in traces and at watchpoints. */
  port(master: string): DmaPort {
    const transfer = (write: boolean, address: number, data: Uint8Array): boolean => {
      const memory = this.memories.at(address);
      if (!memory || address + data.length > memory.base + memory.window) return false;
      if (!write) this.peek(address, data);
      for (const observer of this.observers) observer.dma?.(master, write, address, data);
      if (write) this.poke(address, data, true);
      return true;
    };
    const word = new Uint8Array(4);
    const isRegister = (address: number, size: number) => address % size === 0 && this.deviceAt(address) !== undefined;
    return {
      read: (address, into) => transfer(false, address, into),
      write: (address, from) => transfer(true, address, from),
      load: (address, size) => {
        if (isRegister(address, size)) return this.read(master, address, size);
        return transfer(false, address, word.subarray(0, size)) ? littleEndian(word, 0, size) : undefined;
      },
      store: (address, size, value) => {
        if (!isRegister(address, size)) {
          for (let byte = 0; byte < size; byte++) word[byte] = value >>> (byte * 8);
          return transfer(true, address, word.subarray(0, size));
        }
        this.write(master, address, size, size === 4 ? value >>> 0 : value & ((1 << (size * 8)) - 1));
        return true;
      },
    };
  }

  private otherAccess(master: string): MmioAccess {
    this.beforeOtherUse();
    const access = new MmioAccess(master);
    access.time = this.clock.now;
    return access;
  }

  private setObservers(observers: readonly BusObserver[]): void {
    this.observers = observers;
    this.mmioObservers = observers.filter(({ mmio }) => mmio);
  }

  show(access: MmioAccess): void {
    const { mmioObservers } = this;
    for (let index = 0; index < mmioObservers.length; index++) mmioObservers[index]!.mmio!(access);
  }

  /** A device that declares no registers answers everywhere. */
  private checkRoute({ device, core, address, write }: MmioAccess): void {
    if (core || (device && !device.file)) return;
    const where = device ? `${device.name}+${hex(address - device.base, 1)}` : "no device";
    this.report.misuse(
      "no-register",
      `${write ? "Write to" : "Read of"} ${hex(address)} (${where}), which is no register`,
      "Check the base address and offset against `monitor map`",
    );
  }

  private eachPiece(
    address: number,
    length: number,
    inRam: (offset: number, at: number, length: number) => void,
    inDevice: (device: BusDevice, address: number, at: number, size: number) => void,
  ): number {
    let at = 0;
    while (at < length && address + at < 2 ** 32) {
      const piece = address + at;
      const memory = this.memories.at(piece);
      const device = this.deviceAt(piece);
      if (memory) {
        const run = Math.min(length - at, memory.size - ((piece - memory.base) % memory.size));
        const offset = this.memories.offsetOf(piece);
        this.ram.willRead(offset, run);
        inRam(offset, at, run);
        at += run;
      } else if (device) {
        const size = [4, 2, 1].find((width) => piece % width === 0 && at + width <= length)!;
        inDevice(device, piece, at, size);
        at += size;
      } else break;
    }
    return at;
  }
}

function littleEndian(data: Uint8Array, at: number, size: number): number {
  let value = 0;
  for (let byte = 0; byte < size; byte++) value |= data[at + byte]! << (byte * 8);
  return value >>> 0;
}
