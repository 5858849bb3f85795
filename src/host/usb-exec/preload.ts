// Talks to umockdev's preloaded library. For each file in /dev that a tool opens, the library connects to a socket and
// sends the tool's calls there. While a call waits, we may read and write the tool's memory.
import { spawnSync } from "node:child_process";
import type { Socket } from "node:net";
import { UserError } from "../../base/user-error.ts";
import { ignoreHangup, readerOf } from "./reader.ts";

/** Each message is three 64-bit words: one of these, and two arguments. */
const Message = { IOCTL: 1n, DONE: 3n, RUN: 4n, READ_MEMORY: 5n, WRITE_MEMORY: 6n } as const;
const WORD = 8;

export interface ToolMemory {
  read(address: bigint, size: number): Promise<Buffer>;
  write(address: bigint, bytes: Buffer): Promise<void>;
}

/** Returns the call's result, or a negated errno. With no answer, the tool makes the real call. */
export type Ioctl = (request: number, argument: bigint, memory: ToolMemory) => Promise<number> | undefined;

/** The value of LD_PRELOAD that adds umockdev's library. */
export function findPreload(): string {
  if (process.platform !== "linux" || !["x64", "arm64", "riscv64"].includes(process.arch))
    throw new UserError("usb-exec needs 64-bit Linux. Elsewhere, attach the device with a USB/IP client");
  const { status, stdout } = spawnSync("umockdev-wrapper", ["printenv", "LD_PRELOAD"], { encoding: "utf8" });
  if (status !== 0)
    throw new UserError("usb-exec needs umockdev, which was not found. Install it: sudo apt install umockdev");
  return stdout.trim();
}

/** Serves the calls on one open file, until the tool closes it. */
export async function serveCalls(socket: Socket, ioctl: Ioctl): Promise<void> {
  const read = readerOf(socket);
  // The library cannot take a message in two parts, so none may be queued behind a write that is under way.
  const write = (bytes: Buffer) => new Promise<void>((resolve) => socket.write(bytes, () => resolve()));
  const send = (...words: bigint[]) => write(Buffer.from(BigInt64Array.from(words).buffer));
  const receive = async () => {
    const bytes = await read(3 * WORD);
    return [bytes.readBigInt64LE(0), bytes.readBigInt64LE(WORD), bytes.readBigInt64LE(2 * WORD)] as const;
  };
  const memory: ToolMemory = {
    async read(address, size) {
      if (size > 0) await send(Message.READ_MEMORY, address, BigInt(size));
      return read(size);
    },
    async write(address, bytes) {
      if (bytes.length === 0) return;
      await send(Message.WRITE_MEMORY, address, BigInt(bytes.length));
      await write(bytes);
    },
  };
  try {
    for (;;) {
      const [call, request, argument] = await receive();
      const result = call === Message.IOCTL ? await ioctl(Number(request), argument, memory) : undefined;
      if (result === undefined) {
        await send(Message.RUN, 0n, 0n);
        const [, returned, errno] = await receive();
        await send(Message.DONE, returned, errno);
      } else {
        await send(Message.DONE, BigInt(Math.max(result, -1)), BigInt(Math.max(-result, 0)));
      }
    }
  } catch (error) {
    ignoreHangup(error);
  }
}
