// What one UART, or standard error, has printed, and how far the user's waits have got through it.
import { CARRIAGE_RETURN, NEWLINE, type SerialLine } from "../host/serial/line.ts";
import { textMatcher } from "../host/serial/text-matcher.ts";

/** Bytes that are always kept. Up to twice as many may be. */
const KEPT = 4 * 2 ** 20;
const FIRST_CAPACITY = 1024;

/** Is given each byte after the previous match, and the offset just past that byte. Returns true at a match's last. */
export type Scanner = (byte: number, end: number) => boolean;

export class Transcript {
  readonly listeners = new Set<(bytes: Uint8Array) => void>();
  private bytes = Buffer.alloc(FIRST_CAPACITY);
  private length = 0;
  /** Where the previous match ended. */
  private matched = 0;
  private waiter: ((byte: number) => void) | undefined;

  constructor(readonly line: SerialLine) {
    line.watch((byte) => this.add(byte));
    line.tap = (bytes) => {
      for (const listener of [...this.listeners]) listener(new Uint8Array(bytes));
    };
  }

  get text(): string {
    return this.bytes.toString("utf8", 0, this.length);
  }

  /** Forgets the output so far and the input that waits, as when a snapshot has replaced the machine. */
  clear(): void {
    this.length = 0;
    this.matched = 0;
    this.line.discardInput();
  }

  /** Each of these calls `found` once, perhaps at once. It returns a function that gives up whichever wait is current. */
  awaitText(text: string, found: (text: string) => void): () => void {
    return this.scan(textMatcher(text), found);
  }

  awaitLine(pattern: RegExp, found: (match: RegExpExecArray) => void): () => void {
    // A copy, so that the caller's `lastIndex` plays no part.
    const stateless = new RegExp(pattern.source, pattern.flags.replace("g", ""));
    let match: RegExpExecArray | null = null;
    const endsMatchingLine: Scanner = (byte, end) => {
      if (byte !== NEWLINE) return false;
      const unread = this.bytes.subarray(this.matched, end - 1);
      match = stateless.exec(unread.toString("utf8", unread.lastIndexOf(NEWLINE) + 1));
      return match !== null;
    };
    return this.scan(endsMatchingLine, () => found(match!));
  }

  private scan(scanner: Scanner, found: (text: string) => void): () => void {
    const giveUp = () => {
      this.waiter = undefined;
    };
    const consider = (byte: number, end: number) => {
      if (!scanner(byte, end)) return;
      const text = this.bytes.toString("utf8", this.matched, end);
      this.matched = end;
      giveUp();
      found(text);
    };
    this.waiter = (byte) => consider(byte, this.length);
    for (let at = this.matched; at < this.length && this.waiter; at++) consider(this.bytes[at]!, at + 1);
    return giveUp;
  }

  private add(byte: number): void {
    if (byte === CARRIAGE_RETURN) return;
    if (this.length === 2 * KEPT) {
      this.bytes.copyWithin(0, KEPT);
      this.length -= KEPT;
      this.matched = Math.max(this.matched - KEPT, 0);
    } else if (this.length === this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * this.length);
    this.bytes[this.length++] = byte;
    this.waiter?.(byte);
  }
}
