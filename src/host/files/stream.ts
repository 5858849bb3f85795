// An output that grows as the guest runs: a file, a device or a pipe. Until `begin`, what was there is untouched and
// what is written waits.
import * as fs from "node:fs";
import { Socket } from "node:net";
import { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { type Output, openAlone } from "./output.ts";
import type { Place } from "./place.ts";

type Callback = (error?: Error | null) => void;

/** How much may wait for the disk before the writer is asked to wait too. */
const BACKLOG = 4 << 20;
const READER_POLL_MS = 20;

export class OutputStream extends Writable {
  /** Settles once the stream has ended, with the error that lost some of its output, if any. */
  readonly outcome: Promise<Error | undefined>;
  /** Takes the place of the first bytes when the stream ends, if this is a regular file. */
  header: Uint8Array | undefined;
  private descriptor: number | undefined;
  private readonly isRegular: boolean;
  private hasBegun = false;
  private sink: Writable | undefined;
  /** The write or ending that came before there was a sink. */
  private waiting: ((sink: Writable) => void) | undefined;

  /** Throws a UserError or the system's error. */
  constructor(
    readonly output: Output,
    private readonly place: Place,
  ) {
    super({ highWaterMark: BACKLOG });
    const { path, status, standardStream } = place;
    this.isRegular = !standardStream && (status?.isFile() ?? true);
    if (this.isRegular) this.descriptor = openAlone(output, path, status ? "write" : "new");
    else if (!standardStream && !status?.isFIFO()) this.descriptor = fs.openSync(path, fs.constants.O_WRONLY);
    this.outcome = new Promise((resolve) => this.on("error", resolve).on("close", () => resolve(undefined)));
  }

  /** True for a pipe that nobody has opened yet, and before `begin`. */
  get awaitsReader(): boolean {
    return !this.sink && !this.destroyed;
  }

  /** Empties the file, and lets the output through. For a pipe it resolves once there is a reader. */
  async begin(): Promise<void> {
    this.hasBegun = true;
    try {
      this.sink = this.openSink();
      while (this.awaitsReader) {
        await sleep(READER_POLL_MS);
        if (!this.destroyed) this.sink = this.openSink();
      }
      if (this.sink) this.waiting?.(this.sink);
    } catch (error) {
      this.destroy(error as Error);
    }
  }

  /** Undoes the opening of an output that has not begun, and gives up on a pipe that has found no reader. */
  abandon(): void {
    if (!this.awaitsReader) return;
    if (!this.hasBegun && !this.place.status) fs.rmSync(this.place.path, { force: true });
    this.destroy();
  }

  override _writev(pieces: { chunk: Buffer }[], done: Callback): void {
    const bytes = pieces.length === 1 ? pieces[0]!.chunk : Buffer.concat(pieces.map(({ chunk }) => chunk));
    this.withSink((sink) => sink.write(bytes, done));
  }

  override _final(done: Callback): void {
    const { header, descriptor, isRegular } = this;
    this.withSink(() => (header && isRegular ? fs.write(descriptor!, header, 0, header.length, 0, done) : done()));
  }

  override _destroy(error: Error | null, done: Callback): void {
    const { sink, descriptor } = this;
    if (sink && !this.place.standardStream) {
      // Some file systems report a failed write only when the file is closed.
      if (sink.closed) done(error);
      else sink.once("close", () => done(error ?? sink.errored)).destroy();
    } else if (descriptor === undefined) done(error);
    else fs.close(descriptor, () => done(error));
  }

  private withSink(action: (sink: Writable) => void): void {
    if (this.sink) action(this.sink);
    else this.waiting = action;
  }

  /** Undefined for a pipe with no reader. */
  private openSink(): Writable | undefined {
    const { descriptor, place } = this;
    // Opened again, a redirected stream would be written at two offsets, and each writer would overwrite the other.
    if (place.standardStream) return process[place.standardStream];
    if (this.isRegular) fs.ftruncateSync(descriptor!);
    const sink = descriptor === undefined ? openPipe(place.path) : fs.createWriteStream("", { fd: descriptor });
    return sink?.on("error", (error: Error) => this.destroy(error));
  }
}

/** A blocking open or write would keep the process from hearing signals, and from exiting. */
function openPipe(path: string): Writable | undefined {
  try {
    return new Socket({ fd: fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK), readable: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENXIO") return undefined;
    throw error;
  }
}
