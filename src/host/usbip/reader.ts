// Takes exact numbers of bytes from a socket. What is not asked for stays there, so a client that floods is held back.
import type { Socket } from "node:net";
import { MiB } from "../../base/size.ts";
import type { Layout } from "./protocol.ts";

const MOST_UNSENT = 4 * MiB;

/** The other end has closed, perhaps in the middle of a message. */
export class Closed extends Error {}

export class Reader {
  private unread: Buffer = Buffer.alloc(0);
  private resume = () => {};

  constructor(private readonly socket: Socket) {
    for (const event of ["readable", "drain", "end", "close"]) socket.on(event, () => this.resume());
  }

  async read<T>(layout: Layout<T>): Promise<T> {
    return layout.decode(await this.bytes(layout.size));
  }

  async bytes(count: number): Promise<Buffer> {
    const bytes = Buffer.alloc(count);
    await this.take(count, bytes);
    return bytes;
  }

  skip(count: number): Promise<void> {
    return this.take(count);
  }

  private async take(count: number, into?: Buffer): Promise<void> {
    const { socket } = this;
    for (let at = 0; at < count; ) {
      if (socket.destroyed) throw new Closed();
      // A client that does not read its replies gets no more of them.
      if (this.unread.length === 0 && socket.writableLength < MOST_UNSENT) this.unread = socket.read() ?? this.unread;
      const part = this.unread.subarray(0, count - at);
      into?.set(part, at);
      at += part.length;
      this.unread = this.unread.subarray(part.length);
      if (part.length > 0) continue;
      if (socket.readableEnded) throw new Closed();
      await new Promise<void>((resolve) => {
        this.resume = resolve;
      });
    }
  }
}
