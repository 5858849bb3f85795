// The host's end of one UART: gathers its output, queues its input, and lets neither grow without bound.
import { finished, type Readable, type Writable } from "node:stream";
import type { LoopClient, RunLoop } from "../run-loop.ts";

export interface SerialPort {
  /** How many bytes it can take now without losing any. */
  readonly room: number;
  /** How many it has taken that the guest has not read. */
  readonly waiting: number;
  receive(bytes: Uint8Array): void;
  onTransmit(listener: (byte: number) => void): void;
}

export const NEWLINE = 10;
export const CARRIAGE_RETURN = 13;
/** Past this much waiting input, its source is not read. */
const LARGEST_QUEUE = 2 ** 20;

export class SerialLine implements LoopClient {
  /** Where the guest's output goes, in pieces. */
  output: ((bytes: Buffer) => void) | undefined;
  /** Gets a copy of the same pieces, wherever they go. */
  tap: ((bytes: Buffer) => void) | undefined;
  /** Set while the input is a terminal in raw mode. It makes the terminal echo and edit lines again. */
  leaveRawMode: (() => void) | undefined;
  /** Runs when input is queued, or a source of it ends. */
  onInput: (() => void) | undefined;
  /** Set once the guest has shown that it expects a terminal to echo keys and to end lines. */
  isReadByLines = false;
  private readonly watchers = new Set<(byte: number) => void>();
  private gathered: number[] = [];
  private queue: Uint8Array = new Uint8Array(0);
  /** The latest input to go to the port, at least as much as it still holds. Undefined once `take` has the input. */
  private delivered: Uint8Array | undefined = new Uint8Array(0);
  private openSources = 0;
  private readonly pausedSources = new Set<Readable>();

  /** `unheard` runs the first time that output has nowhere to go. */
  constructor(
    readonly name: string,
    private readonly port: SerialPort,
    private readonly loop: RunLoop,
    private unheard?: () => void,
  ) {
    port.onTransmit((byte) => this.emit(byte));
    loop.serve(this);
  }

  /** Whether `take` would give any. */
  get hasInput(): boolean {
    return this.queue.length > 0 || (this.delivered !== undefined && this.unread(this.delivered).length > 0);
  }

  /** Whether so much input waits that no more should be typed. */
  get isFull(): boolean {
    return this.queue.length >= LARGEST_QUEUE;
  }

  /** All input has been read, and no more can come. */
  get hasEnded(): boolean {
    return !this.hasInput && this.openSources === 0;
  }

  /** For a guest that expects a terminal to echo keys, to end a line with a newline, and to end its input at Ctrl-D. */
  readByLines(): void {
    this.isReadByLines = true;
    if (!this.leaveRawMode) return;
    this.leaveRawMode();
    this.leaveRawMode = undefined;
    const typedAhead = this.take(Number.POSITIVE_INFINITY) ?? new Uint8Array();
    this.queue = typedAhead.map((byte) => (byte === CARRIAGE_RETURN ? NEWLINE : byte));
  }

  /** Adds a byte to the guest's output. */
  emit(byte: number): void {
    if (this.loop.replaying) return;
    // The loop flushes after a slice, but a debugger's steps run outside it.
    if (this.gathered.push(byte) === 1) queueMicrotask(() => this.flush());
    for (const watcher of this.watchers) watcher(byte);
  }

  /** The watcher sees each byte at the instant that the guest sends it. Returns the function that ends it. */
  watch(watcher: (byte: number) => void): () => void {
    this.watchers.add(watcher);
    return () => void this.watchers.delete(watcher);
  }

  /** Queues input, which enters the UART as it has room. */
  type(bytes: Uint8Array): void {
    this.queue = Buffer.concat([this.queue, bytes]);
    this.onInput?.();
    this.loop.wake();
  }

  discardInput(): void {
    this.dequeue(this.queue.length);
  }

  /** Types all that a stream gives, as `filter` changes it. */
  readFrom(source: Readable, filter = (bytes: Buffer): Uint8Array => bytes): void {
    this.openSources++;
    finished(source, { writable: false }, () => {
      this.openSources--;
      this.onInput?.();
    });
    source.on("data", (bytes: Buffer) => {
      this.type(filter(bytes));
      if (this.isFull) this.pausedSources.add(source.pause());
    });
  }

  /** Sends output to a stream. The guest waits while the stream is full. */
  writeTo(stream: Writable): void {
    let release: (() => void) | undefined;
    const letGo = () => {
      release?.();
      release = undefined;
    };
    stream.on("drain", letGo).on("close", letGo).on("error", letGo);
    this.output = (bytes) => {
      if (stream.writable && !stream.write(bytes)) release ??= this.loop.hold();
    };
  }

  /**
   * Input for a guest that reads it another way than from the UART, which from then on gets none. Undefined if there is
   * none yet, and empty at its end.
   */
  take(most: number): Uint8Array | undefined {
    if (this.delivered) this.queue = Buffer.concat([this.unread(this.delivered), this.queue]);
    this.delivered = undefined;
    return this.queue.length === 0 && this.openSources > 0 ? undefined : this.dequeue(most);
  }

  feed(): boolean {
    if (this.queue.length === 0 || !this.delivered || this.port.room === 0) return false;
    const bytes = this.dequeue(this.port.room);
    this.delivered = Buffer.concat([this.unread(this.delivered), bytes]);
    this.port.receive(bytes);
    return true;
  }

  flush(): void {
    if (this.gathered.length === 0) return;
    const bytes = Buffer.from(this.gathered);
    this.gathered = [];
    this.tap?.(bytes);
    if (this.output) this.output(bytes);
    else if (!this.tap) {
      const { unheard } = this;
      this.unheard = undefined;
      unheard?.();
    }
  }

  private unread(delivered: Uint8Array): Uint8Array {
    return delivered.subarray(Math.max(delivered.length - this.port.waiting, 0));
  }

  private dequeue(most: number): Uint8Array {
    const bytes = this.queue.subarray(0, most);
    this.queue = this.queue.subarray(bytes.length);
    if (this.queue.length < LARGEST_QUEUE / 2) {
      for (const source of this.pausedSources) source.resume();
      this.pausedSources.clear();
    }
    return bytes;
  }
}
