// Packets over a pair of streams: acknowledgements, retransmission, and back-pressure in both directions.
import type { Readable, Writable } from "node:stream";
import { type Frame, FrameReader, framePacket } from "./framing.ts";
import { LINGER_TIME } from "./limits.ts";
import { Reply } from "./wire.ts";

/** A web page can make a browser post packets to a loopback port. No debugger opens like this. */
const HTTP_REQUEST = /^(GET|HEAD|POST|PUT|OPTIONS) /;
/** GDB repeats its first packet while a server is slow to start, and a second answer would put it out of step. */
const REPEATED_GREETING = /^\+*(\$qSupported[^#]*#..)\1+/;

export interface LinkListener {
  packet(body: string): void;
  interrupt(): void;
  /** The client has caught up with what was sent. */
  drained(): void;
  closed(): void;
}

export class Link {
  /** Settles once the last packet has left, or cannot. */
  readonly finished: Promise<void>;
  private readonly reader = new FrameReader();
  private acknowledging = true;
  private owedAck = "";
  private lastSent = "";
  private heard = false;
  private held = false;
  private inputEnded = false;
  private open = true;

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
    private readonly listener: LinkListener,
  ) {
    this.finished = new Promise((resolve) => {
      for (const event of ["finish", "close", "error"]) output.on(event, () => resolve());
    });
    input.on("data", (chunk: Buffer) => this.receive(chunk));
    input.on("end", () => {
      this.inputEnded = true;
      this.pump();
    });
    input.on("error", () => this.close());
    output.on("error", () => this.close());
    output.on("close", () => this.close());
    output.on("drain", () => {
      this.pump();
      listener.drained();
    });
  }

  get congested(): boolean {
    return this.output.writableNeedDrain;
  }

  send(body: string): void {
    const packet = framePacket(body);
    if (this.acknowledging) this.lastSent = packet;
    this.write(packet);
  }

  /** Sends what the client has not asked for. A notification starts with `%`, and is not acknowledged. */
  notify(body: string): void {
    this.write(`%${framePacket(body).slice(1)}`);
  }

  stopAcknowledging(): void {
    this.acknowledging = false;
    this.lastSent = "";
  }

  /** Delivers no more frames until the work is done, so that replies keep their order. */
  holdUntil(work: Promise<void>): void {
    this.held = true;
    work.then(() => {
      this.held = false;
      this.pump();
    });
  }

  close(): void {
    if (!this.open) return;
    this.write("");
    this.open = false;
    hangUp(this.input, this.output);
    this.listener.closed();
  }

  private receive(chunk: Buffer): void {
    const opening = this.heard ? "" : chunk.toString("latin1");
    this.heard = true;
    if (HTTP_REQUEST.test(opening)) this.close();
    if (!this.open) return;
    this.reader.feed(opening ? Buffer.from(opening.replace(REPEATED_GREETING, "$1"), "latin1") : chunk);
    this.pump();
  }

  /**
   * Delivers the frames that have arrived. While the client is not reading our replies we stop reading its packets, so
   * they pile up in its buffers and not in ours.
   */
  private pump(): void {
    // Check `writable` too: a stream that has failed does not look congested, and its error event comes only later.
    while (this.open && !this.held && !this.congested && this.output.writable) {
      const frame = this.reader.next();
      if (!frame) break;
      this.deliver(frame);
    }
    if (!this.open) return;
    if (!this.reader.drained) this.input.pause();
    else if (this.inputEnded && !this.held) this.close();
    else this.input.resume();
  }

  private deliver(frame: Frame): void {
    if (frame.kind === "interrupt") this.listener.interrupt();
    else if (frame.kind === "nak") this.write(this.lastSent);
    else if (frame.kind === "corrupt" && this.acknowledging) this.write("-");
    else {
      // If the reply is ready at once, the acknowledgement goes out in the same write.
      if (this.acknowledging) this.owedAck = "+";
      if (frame.kind === "packet") this.listener.packet(frame.body);
      else this.send(frame.kind === "oversized" ? Reply.tooLarge : Reply.malformed);
      this.write("");
    }
  }

  private write(bytes: string): void {
    const data = this.owedAck + bytes;
    this.owedAck = "";
    if (data && this.open && this.output.writable) this.output.write(data, "latin1");
  }
}

/** Ends a connection without a reset, which could discard the last packet before the client has read it. */
export function hangUp(input: Readable, output: Writable): void {
  if (output.destroyed) return;
  const timer = setTimeout(() => output.destroy(), LINGER_TIME).unref();
  output.once("close", () => clearTimeout(timer));
  output.end();
  input.resume();
}
