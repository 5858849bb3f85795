// The byte level of the protocol: `$body#checksum`, escapes, and the single bytes that travel between packets.
// Bodies are Latin-1 strings, one character a byte, so binary data passes through unchanged.
import { PACKET_SIZE } from "./limits.ts";

const code = (character: string) => character.charCodeAt(0);
const START = code("$");
const END = code("#");
const ESCAPE = code("}");
const NAK = code("-");
const CTRL_C = 3;
const ESCAPE_FLIP = 0x20;

export type Frame =
  { readonly kind: "packet"; readonly body: string } | { readonly kind: "interrupt" | "nak" | "corrupt" | "oversized" };

export function hexByte(value: number): string {
  return (value & 0xff).toString(16).padStart(2, "0");
}

export function framePacket(body: string): string {
  // `*` would start a run-length code.
  const escaped = body.replace(/[$#}*]/g, (special) => `}${String.fromCharCode(code(special) ^ ESCAPE_FLIP)}`);
  let sum = 0;
  for (let index = 0; index < escaped.length; index++) sum += escaped.charCodeAt(index);
  return `$${escaped}#${hexByte(sum)}`;
}

/** Turns chunks into frames, one at a time, so that the caller can stop taking them. It holds one packet at most. */
export class FrameReader {
  private state: "between" | "body" | "checksum" = "between";
  private readonly body = Buffer.allocUnsafe(PACKET_SIZE);
  private length = 0;
  private sum = 0;
  private escaped = false;
  private checksum = "";
  private chunk: Uint8Array = new Uint8Array();
  private position = 0;

  feed(chunk: Uint8Array): void {
    this.chunk = this.drained ? chunk : Buffer.concat([this.chunk.subarray(this.position), chunk]);
    this.position = 0;
  }

  get drained(): boolean {
    return this.position === this.chunk.length;
  }

  next(): Frame | undefined {
    while (!this.drained) {
      if (this.state === "body") {
        this.readBody();
        continue;
      }
      const byte = this.chunk[this.position++]!;
      if (byte === START) this.begin();
      else if (this.state === "checksum") {
        this.checksum += String.fromCharCode(byte);
        if (this.checksum.length === 2) return this.finish();
      } else if (byte === CTRL_C) return { kind: "interrupt" };
      else if (byte === NAK) return { kind: "nak" };
    }
    return undefined;
  }

  private begin(): void {
    this.state = "body";
    this.length = 0;
    this.sum = 0;
    this.escaped = false;
    this.checksum = "";
  }

  /** Every byte of a `load` passes through this loop, hence the locals. */
  private readBody(): void {
    const { chunk, body } = this;
    let { position, length, sum, escaped } = this;
    let byte = 0;
    while (position < chunk.length) {
      byte = chunk[position++]!;
      if (byte === END || byte === START) break;
      sum = (sum + byte) & 0xff;
      if (byte === ESCAPE && !escaped) escaped = true;
      else {
        if (length < PACKET_SIZE) body[length] = escaped ? byte ^ ESCAPE_FLIP : byte;
        length++;
        escaped = false;
      }
    }
    this.position = position;
    this.length = length;
    this.sum = sum;
    this.escaped = escaped;
    if (byte === END) this.state = "checksum";
    // A bare `$` never occurs inside a packet, so the one before it was cut short.
    else if (byte === START) this.begin();
  }

  private finish(): Frame {
    this.state = "between";
    if (this.length > PACKET_SIZE) return { kind: "oversized" };
    if (this.escaped || this.checksum.toLowerCase() !== hexByte(this.sum)) return { kind: "corrupt" };
    return { kind: "packet", body: this.body.toString("latin1", 0, this.length) };
  }
}
