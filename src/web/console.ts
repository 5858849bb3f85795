// The guest's console for the pages: its latest output, which a new page gets too, and the way in for typing.
import { UserError } from "../base/user-error.ts";
import { CARRIAGE_RETURN, NEWLINE, type SerialLine } from "../host/serial/line.ts";
import type { Parts } from "./parts.ts";

const KEPT = 2 ** 17;
/** Also ends any escape sequence that the gap has cut short. */
const GAP = Buffer.from("\x18\x1b[0;2m\r\n[earlier output was dropped]\x1b[0m\r\n");

export class Console {
  /** Bytes so far. */
  count = 0;
  readonly line: SerialLine;
  private readonly ring = Buffer.alloc(KEPT);

  constructor({ guestConsole: { line, errors } }: Parts) {
    this.line = line;
    for (const source of [line, errors]) source.watch((byte) => this.add(byte));
    // Its output now goes somewhere, so there is no need to warn that it does not.
    line.tap ??= () => {};
  }

  /** What was printed after this many bytes. */
  since(count: number): Buffer {
    const length = Math.min(this.count - count, KEPT);
    const start = (this.count - length) % KEPT;
    const pieces = [
      this.ring.subarray(start, start + length),
      this.ring.subarray(0, Math.max(start + length - KEPT, 0)),
    ];
    return Buffer.concat(length < this.count - count ? [GAP, ...pieces] : pieces);
  }

  type(bytes: Uint8Array): void {
    const { line } = this;
    if (line.isFull) throw new UserError("The guest has yet to read what was typed before");
    if (!line.isReadByLines) {
      line.type(bytes);
      return;
    }
    // Such a guest leaves the echo and the line's end to its terminal.
    const cooked = bytes.map((byte) => (byte === CARRIAGE_RETURN ? NEWLINE : byte));
    for (const byte of cooked) this.add(byte);
    line.type(cooked);
  }

  private add(byte: number): void {
    this.ring[this.count++ % KEPT] = byte;
  }
}
