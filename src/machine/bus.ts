// The system bus: routes physical addresses to RAM and devices for the CPU, DMA masters and the debugger.

import type { DmaPort, Register, RegisterFile, Reporter } from "../../peripherals/kit/index.ts";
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

/** One access of up to 4 bytes outside RAM. */
export interface MmioAccess {
  readonly master: string;
  readonly write: boolean;
  readonly address: number;
  readonly size: number;
  readonly value: number;
  readonly device: BusDevice | undefined;
  readonly register: Register | undefined;
  /** What the register stored before the access. */
  readonly previous: number;
}

/** Sees accesses, and must not change the machine. Peeks and a debugger's writes to RAM are not shown. */
export interface BusObserver {
  /** A write is shown before it takes effect, so that it comes before what it causes; a read once it has its value. */
  mmio?(access: MmioAccess): void;
  /** A DMA master's access to RAM, with the data read or about to be written. The bytes are valid only in the call. */
  dma?(master: string, write: boolean, address: number, data: Uint8Array): void;
}

const GRANULE_SHIFT = 8;

export class Bus {
  readonly devices: BusDevice[] = [];
  private observers: readonly BusObserver[] = [];
  private readonly byGranule = new Map<number, BusDevice>();

  constructor(
    private readonly ram: Ram,
    private readonly memories: Memories,
    private readonly report: Reporter,
  ) {}

  attach(device: BusDevice): void {
    const { name, base, size } = device;
    const granules = Array.from(
      { length: Math.ceil(size / 2 ** GRANULE_SHIFT) },
      (_, n) => (base >>> GRANULE_SHIFT) + n,
    );
    for (const granule of granules) {
      const other = this.byGranule.get(granule) ?? this.memories.at(granule * 2 ** GRANULE_SHIFT);
      if (other) throw new Error(`${name} at ${hex(base)} overlaps ${other.name}`);
    }
    for (const granule of granules) this.byGranule.set(granule, device);
    this.devices.push(device);
  }

  /** Returns the function that ends it. */
  observe(observer: BusObserver): () => void {
    this.observers = [...this.observers, observer];
    return () => {
      this.observers = this.observers.filter((other) => other !== observer);
    };
  }

  deviceAt(address: number): BusDevice | undefined {
    return this.byGranule.get(address >>> GRANULE_SHIFT);
  }

  /** An aligned read of 1, 2 or 4 bytes outside RAM. Where nothing answers, it reads 0. */
  read(master: string, address: number, size: number): number {
    const device = this.deviceAt(address);
    const register = this.route(device, address, false);
    const previous = register?.value ?? 0;
    const value = device ? device.read(address - device.base, size, false) : 0;
    for (const observer of this.observers) {
      observer.mmio?.({ master, write: false, address, size, value, device, register, previous });
    }
    return value;
  }

  write(master: string, address: number, size: number, value: number): void {
    const device = this.deviceAt(address);
    const register = this.route(device, address, true);
    const previous = register?.value ?? 0;
    for (const observer of this.observers) {
      observer.mmio?.({ master, write: true, address, size, value, device, register, previous });
    }
    device?.write(address - device.base, size, value);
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

  private route(device: BusDevice | undefined, address: number, write: boolean): Register | undefined {
    const register = device?.file?.find(address - device.base, write);
    if (!register && (!device || device.file)) {
      const where = device ? `${device.name}+${hex(address - device.base, 1)}` : "no device";
      this.report.misuse(
        "no-register",
        `${write ? "Write to" : "Read of"} ${hex(address)} (${where}), which is no register`,
        "Check the base address and offset against `monitor map`",
      );
    }
    return register;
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
