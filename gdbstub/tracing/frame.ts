// What one hit of a tracepoint collected: how it is packed into bytes, and how a client looks at it afterwards.
// A frame is a tracepoint's number and then blocks, each of which starts with its kind.
import type { RegisterValue, View } from "../target.ts";

const Block = { word: 0, wide: 1, memory: 2, variable: 3 } as const;
/** GDB's trace files give a block of memory a 16-bit length. */
const LONGEST_BLOCK = 0xffff;

export class FrameWriter {
  /** Set once something has not fitted. */
  overflowed = false;
  private bytes = Buffer.alloc(256);
  private length = 0;
  private room = 0;

  begin(tracepoint: number, room: number): void {
    this.length = 0;
    this.room = room;
    this.overflowed = false;
    if (this.reserve(2)) this.length = this.bytes.writeUInt16LE(tracepoint);
  }

  /** Valid until the next `begin`. */
  get frame(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  register(number: number, value: RegisterValue): void {
    const isWide = typeof value === "bigint";
    if (!this.open(isWide ? Block.wide : Block.word, number, isWide ? 16 : 4)) return;
    if (!isWide) this.length = this.bytes.writeUInt32LE(value >>> 0, this.length);
    else for (const half of [value, value >> 64n]) this.putLong(half);
  }

  variable(number: number, value: bigint): void {
    if (this.open(Block.variable, number, 8)) this.putLong(value);
  }

  /** Takes as much of the range as can be read. */
  memory(source: Pick<View, "readMemory">, address: number, length: number): void {
    for (let done = 0; done < length && !this.overflowed; done += LONGEST_BLOCK) {
      const wanted = Math.min(length - done, LONGEST_BLOCK);
      const data = source.readMemory(address + done, wanted);
      if (data.length === 0 || !this.open(Block.memory, data.length, 4 + data.length)) return;
      this.bytes.set(data, this.bytes.writeUInt32LE(address + done, this.length));
      this.length += 4 + data.length;
      if (data.length < wanted) return;
    }
  }

  private putLong(value: bigint): void {
    this.length = this.bytes.writeBigUInt64LE(BigInt.asUintN(64, value), this.length);
  }

  /** `label` is a register's or a variable's number, or the length of some memory. */
  private open(kind: number, label: number, size: number): boolean {
    if (!this.reserve(3 + size)) return false;
    this.length = this.bytes.writeUInt16LE(label, this.bytes.writeUInt8(kind, this.length));
    return true;
  }

  private reserve(size: number): boolean {
    const end = this.length + size;
    this.overflowed ||= end > this.room;
    if (!this.overflowed && end > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * end);
    return !this.overflowed;
  }
}

export class Frame {
  readonly tracepoint: number;
  readonly registers = new Map<number, RegisterValue>();
  readonly variables = new Map<number, bigint>();
  readonly memory: { readonly address: number; readonly data: Buffer }[] = [];

  constructor(bytes: Buffer) {
    this.tracepoint = bytes.readUInt16LE();
    let at = 2;
    const take = (length: number) => {
      at += length;
      return bytes.subarray(at - length, at);
    };
    const long = () => take(8).readBigUInt64LE();
    while (at < bytes.length) {
      const [kind, label] = [take(1)[0], take(2).readUInt16LE()];
      if (kind === Block.word) this.registers.set(label, take(4).readUInt32LE());
      else if (kind === Block.wide) this.registers.set(label, long() | (long() << 64n));
      else if (kind === Block.variable) this.variables.set(label, long());
      else this.memory.push({ address: take(4).readUInt32LE(), data: take(label) });
    }
  }

  /** Ends early at the first byte that was not collected. */
  readMemory(start: number, length: number): Uint8Array {
    const bytes = Buffer.alloc(length);
    let done = 0;
    while (done < length) {
      const next = start + done;
      const block = this.memory.find(({ address, data }) => next >= address && next < address + data.length);
      if (!block) break;
      done += block.data.copy(bytes, done, next - block.address);
    }
    return bytes.subarray(0, done);
  }

  /** Tells GDB what was collected, so that it shows the rest as unavailable. */
  get xml(): string {
    const memory = this.memory.map(({ address, data }) => `<memory start="${address}" length="${data.length}"/>`);
    const variables = Array.from(this.variables.keys(), (number) => `<tvar id="${number}"/>`);
    return `<traceframe-info>${memory.join("")}${variables.join("")}</traceframe-info>`;
  }
}
