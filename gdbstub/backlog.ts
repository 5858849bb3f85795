// Text on its way to the debugger's console, which takes it only while the target runs or a monitor command does.
import { OUTPUT_BACKLOG } from "./limits.ts";

/** Bytes in one `O` packet. Small, since some clients read these into a fixed buffer. */
const PIECE_LENGTH = 1024;

export class Backlog {
  /** Latin-1, one character a byte. */
  private waiting = "";
  private dropped = 0;

  get empty(): boolean {
    return this.waiting === "" && this.dropped === 0;
  }

  add(output: Uint8Array | string): void {
    // GDB prints each packet as a C string, so a NUL would hide the rest of it.
    const text = Buffer.from(output).toString("latin1").replaceAll("\0", "");
    const room = this.dropped ? 0 : OUTPUT_BACKLOG - this.waiting.length;
    this.waiting += text.slice(0, room);
    this.dropped += Math.max(0, text.length - room);
  }

  /** The next `O` packet. */
  take(): string {
    if (this.waiting === "") {
      this.waiting = `\n[${this.dropped} bytes of output were dropped: the debugger did not take them in time]\n`;
      this.dropped = 0;
    }
    const piece = this.waiting.slice(0, PIECE_LENGTH);
    this.waiting = this.waiting.slice(PIECE_LENGTH);
    return `O${Buffer.from(piece, "latin1").toString("hex")}`;
  }
}
