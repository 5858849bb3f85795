// The frames in the form that GDB's `tsave` copies into a trace file, from the manual's appendix on that format.
import { allRegisters, coreRegisters } from "../description.ts";
import type { RegisterDescription, TargetDescription } from "../target.ts";
import { spellRegister } from "../wire.ts";
import type { TraceBuffer } from "./buffer.ts";
import { Frame } from "./frame.ts";

function littleEndian(value: number | bigint, size: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes.subarray(0, size);
}

/** It makes each frame's bytes as they are asked for, so the buffer is never held twice. */
export class TraceFile {
  /** The frame that the last read ended in, and where it starts in the file. */
  private cursor = { number: 0, offset: 0, created: 0 };

  constructor(
    private readonly buffer: TraceBuffer,
    private readonly description: TargetDescription,
  ) {}

  /**
   * GDB expects a block of registers to be as long as a reply to `g`, which holds the core registers. Until it has had
   * such a reply (`hasSeenCore`), it assumes that one would hold every register.
   */
  read(offset: number, length: number, hasSeenCore: boolean): Buffer {
    const { buffer, description } = this;
    const { created } = buffer;
    if (offset === 0 || offset < this.cursor.offset || created !== this.cursor.created) {
      this.cursor = { number: 0, offset: 0, created };
    }
    const { cursor } = this;
    const registers = hasSeenCore ? coreRegisters(description) : allRegisters(description);
    const pieces: Buffer[] = [];
    for (; cursor.number < buffer.count; cursor.number++) {
      const bytes = this.encode(new Frame(buffer.at(cursor.number)), registers);
      const end = offset + length - cursor.offset;
      if (offset < cursor.offset + bytes.length) pieces.push(bytes.subarray(Math.max(0, offset - cursor.offset), end));
      if (end < bytes.length) break;
      cursor.offset += bytes.length;
    }
    return Buffer.concat(pieces);
  }

  private encode(frame: Frame, registers: readonly RegisterDescription[]): Buffer {
    const blocks: Buffer[] = [];
    if (coreRegisters(this.description).every(({ number }) => frame.registers.has(number))) {
      const digits = registers.map((register) => spellRegister(register, frame.registers.get(register.number) ?? 0));
      blocks.push(Buffer.from("R"), Buffer.from(digits.join(""), "hex"));
    }
    for (const { address, data } of frame.memory) {
      blocks.push(Buffer.from("M"), littleEndian(address, 8), littleEndian(data.length, 2), data);
    }
    for (const [number, value] of frame.variables) {
      blocks.push(Buffer.from("V"), littleEndian(number, 4), littleEndian(value, 8));
    }
    const body = Buffer.concat(blocks);
    return Buffer.concat([littleEndian(frame.tracepoint, 2), littleEndian(body.length, 4), body]);
  }
}
