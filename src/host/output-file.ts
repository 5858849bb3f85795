// A file that grows as the guest runs. It may be a pipe, and the guest waits while that is full.
import { createWriteStream, fstatSync, openSync, statSync, type WriteStream, writeSync } from "node:fs";
import { finished } from "node:stream/promises";
import { fileError } from "./input-file.ts";
import type { Log } from "./log.ts";
import type { RunLoop } from "./run-loop.ts";
import { systemCause } from "./system-error.ts";

const MOST_UNWRITTEN = 2 ** 20;

/** Returns its descriptor. */
export function createFile(path: string): number {
  try {
    return openSync(path, "w");
  } catch (error) {
    throw fileError({ name: path }, `cannot be written: ${systemCause(error)}`, "Check the folder and its permissions");
  }
}

/** True if both exist and are one regular file, by whatever names. */
export function isSameFile(path: string, other: string): boolean {
  try {
    const [first, second] = [statSync(path), statSync(other)];
    return first.isFile() && first.dev === second.dev && first.ino === second.ino;
  } catch {
    return false;
  }
}

export class OutputFile {
  private readonly descriptor: number;
  private readonly stream: WriteStream;
  private readonly ended: Promise<void>;
  private release: (() => void) | undefined;

  constructor(
    readonly path: string,
    private readonly loop: Pick<RunLoop, "hold">,
    log: Pick<Log, "error">,
  ) {
    this.descriptor = createFile(path);
    this.stream = createWriteStream(path, { fd: this.descriptor, highWaterMark: MOST_UNWRITTEN });
    this.ended = finished(this.stream).catch((error) => log.error(`${path}: ${systemCause(error)}. The rest is lost`));
    const letGo = () => {
      this.release?.();
      this.release = undefined;
    };
    this.stream.on("drain", letGo).on("close", letGo);
  }

  write(bytes: Uint8Array): void {
    if (this.stream.writable && !this.stream.write(bytes)) this.release ??= this.loop.hold();
  }

  /** `header` replaces the first bytes, unless the file is a pipe or a write has failed. */
  async close(header?: Uint8Array): Promise<void> {
    const { stream, descriptor } = this;
    if (header && stream.writable) {
      const error = await new Promise((resolve) => stream.write(Buffer.alloc(0), resolve));
      if (!error && fstatSync(descriptor).isFile()) writeSync(descriptor, header, 0, header.length, 0);
    }
    stream.end();
    await this.ended;
  }
}
