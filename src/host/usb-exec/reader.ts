// Reads pieces of known sizes from a socket. Unlike the server's reader it takes all that arrives at once, so it sees
// the other end close while nothing is being read, and never waits for a server that waits for it.
import type { Socket } from "node:net";
import { systemCause } from "../system-error.ts";

/** The other end closed the connection, or broke its protocol. */
export class Hangup extends Error {}

export type Read = (size: number) => Promise<Buffer>;

/** One read at a time may wait. It fails with a Hangup once the socket has closed and too little is left. */
export function readerOf(socket: Socket): Read {
  let chunks: Buffer[] = [];
  let held = 0;
  let cause: Hangup | undefined;
  let wake = () => {};
  socket.on("data", (chunk: Buffer) => {
    chunks.push(chunk);
    held += chunk.length;
    wake();
  });
  socket.on("error", (error) => (cause = new Hangup(systemCause(error))));
  socket.on("close", () => {
    cause ??= new Hangup("the connection was closed");
    wake();
  });
  return async (size) => {
    while (held < size) {
      if (cause) throw cause;
      await new Promise<void>((resolve) => (wake = resolve));
    }
    const all = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
    held -= size;
    chunks = held > 0 ? [all.subarray(size)] : [];
    return all.subarray(0, size);
  };
}

/** For `catch`: a Hangup is an ordinary end, and anything else is a fault of ours. */
export function ignoreHangup(error: unknown): undefined {
  if (!(error instanceof Hangup)) throw error;
}
