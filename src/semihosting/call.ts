// One semihosting call's view of the guest: its arguments, and the writes to memory that will go back with the result.
import { PAGE_SIZE } from "../cpu/layout.ts";
import type { MemoryView, PhysicalWrite } from "../debug/memory.ts";
import { systemError } from "./folder.ts";

/** Bytes that one call may move. A longer read or write is cut short, which the result says. */
export const LONGEST_TRANSFER = 64 * 1024 * 1024;
const LONGEST_NAME = 4096;
const LONGEST_STRING = 1024 * 1024;

export class Call {
  readonly writes: PhysicalWrite[] = [];

  /** `parameter` is r1: for most calls, the address of a block of words. */
  constructor(
    private readonly memory: MemoryView,
    readonly parameter: number,
    private readonly isBigEndian: boolean,
  ) {}

  argument(index: number): number {
    const word = this.optionalArgument(index);
    if (word === undefined) throw systemError("EFAULT");
    return word;
  }

  /** Undefined if it cannot be read. */
  optionalArgument(index: number): number | undefined {
    const bytes = Buffer.from(this.memory.read(this.parameter + index * 4, 4));
    if (bytes.length < 4) return undefined;
    return this.isBigEndian ? bytes.readUInt32BE() : bytes.readUInt32LE();
  }

  bytes(address: number, length: number): Uint8Array {
    const bytes = this.memory.read(address, length);
    if (bytes.length < length) throw systemError("EFAULT");
    return bytes;
  }

  /** A file name, from the arguments that give its address and its length. */
  name(addressIndex: number, lengthIndex: number): string {
    const length = this.argument(lengthIndex);
    if (length > LONGEST_NAME) throw systemError("ENAMETOOLONG");
    return Buffer.from(this.bytes(this.argument(addressIndex), length)).toString();
  }

  /** The bytes before the first NUL. */
  string(address: number): Uint8Array {
    for (let length = PAGE_SIZE / 16; ; length *= 2) {
      const bytes = this.memory.read(address, length);
      const end = bytes.indexOf(0);
      if (end >= 0) return bytes.subarray(0, end);
      if (bytes.length < length || length >= LONGEST_STRING) return bytes;
    }
  }

  store(address: number, bytes: Uint8Array): void {
    const writes = this.memory.planWrite(address, bytes);
    if (!writes) throw systemError("EFAULT");
    for (const write of writes) this.writes.push(write);
  }

  storeWords(address: number, ...words: number[]): void {
    const bytes = Buffer.from(Uint32Array.from(words).buffer);
    this.store(address, this.isBigEndian ? bytes.swap32() : bytes);
  }
}
