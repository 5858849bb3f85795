// The console as semihosting and the debug channel use it, and the guest's standard error.

import type { RunLoop } from "../host/run-loop.ts";
import { SerialLine, type SerialPort } from "../host/serial/line.ts";

interface Parts {
  readonly machine: { readonly cpu: { readonly instructions: number } };
  readonly loop: RunLoop;
  readonly console: SerialLine;
  readonly terminal: SerialLine | undefined;
  readonly stdioTaken: boolean;
}

const NO_PORT: SerialPort = { room: 0, waiting: 0, receive() {}, onTransmit() {} };
/** A guest that found no input within this many instructions is still looking for it. */
const LONGEST_TURN = 100_000;
const LONGEST_REST_MS = 200;

export class GuestConsole {
  readonly errors: SerialLine;
  /** The instruction counts at the last two reads, if they found nothing. */
  private emptyReads: number[] = [];

  constructor(private readonly parts: Parts) {
    this.errors = new SerialLine("Standard error", NO_PORT, parts.loop);
  }

  get line(): SerialLine {
    return this.parts.terminal ?? this.parts.console;
  }

  /** Whether the guest keeps asking for input that is not there. */
  get isStarved(): boolean {
    const age = this.parts.machine.cpu.instructions - this.emptyReads[1]!;
    return age >= 0 && age < LONGEST_TURN;
  }

  /** Whether its last read met the end of input. A C library may remember that, and never ask again. */
  get hasSeenEnd(): boolean {
    return this.emptyReads.length > 0 && this.line.hasEnded;
  }

  write(bytes: Iterable<number>, line = this.line): void {
    for (const byte of bytes) line.emit(byte);
  }

  writeError(bytes: Uint8Array): void {
    const { line, errors, parts } = this;
    // The two streams often end on one terminal, where they must stay in order.
    line.flush();
    this.write(bytes, (errors.output || errors.tap) && !parts.stdioTaken ? errors : line);
    errors.flush();
  }

  /** As `SerialLine.take`. */
  read(most: number): Uint8Array | undefined {
    const bytes = this.line.take(most);
    this.noteRead(Boolean(bytes?.length));
    return bytes;
  }

  /** Holds the guest until input comes or ends. The wait is short, in case a debugger has moved the PC meanwhile. */
  awaitInput(): void {
    const { line } = this;
    if (line.onInput) return;
    const release = this.parts.loop.hold();
    const wake = () => {
      clearTimeout(timer);
      line.onInput = undefined;
      release();
    };
    const timer = setTimeout(wake, LONGEST_REST_MS);
    line.onInput = wake;
  }

  hasInput(): boolean {
    const { hasInput } = this.line;
    this.noteRead(hasInput);
    return hasInput;
  }

  /** Call it when the guest prints: its reads of the debug channel's status were for room to send, not for input. */
  forgetReads(): void {
    this.emptyReads.length = 0;
  }

  private noteRead(found: boolean): void {
    if (found) this.forgetReads();
    else this.emptyReads = [this.parts.machine.cpu.instructions, ...this.emptyReads.slice(0, 1)];
  }
}
