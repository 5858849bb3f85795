// The far end of a UART's cable, which the host drives. It is not part of the chip, so a reset leaves it alone.
import type { PartContext } from "../kit/index.ts";

export interface ModemInputs {
  cts: boolean;
  dsr: boolean;
  dcd: boolean;
  ri: boolean;
}

/** Stands in the queue, among the bytes, for a break. */
export const BREAK = 0x100;

/** How much input a host should let pile up. */
const BACKLOG = 4096;

export class SerialPort {
  /** A character leaves the queue only when the guest has read it, so emptying the FIFO loses nothing. */
  private readonly queue: { characters: number[]; head: number };
  private readonly listeners: ((byte: number) => void)[] = [];
  readonly modem: ModemInputs;
  /** Tells the UART that input or a modem line changed. */
  changed = () => {};

  constructor(context: PartContext) {
    this.queue = context.persistentState("queue", () => ({ characters: [] as number[], head: 0 }));
    this.modem = context.persistentState("modem", () => ({ cts: true, dsr: false, dcd: false, ri: false }));
  }

  get waiting(): number {
    return this.queue.characters.length - this.queue.head;
  }

  get room(): number {
    return Math.max(0, BACKLOG - this.waiting);
  }

  send(characters: Iterable<number>): void {
    const { queue } = this;
    for (const character of characters) queue.characters.push(character);
    this.changed();
  }

  setModem(lines: Partial<ModemInputs>): void {
    Object.assign(this.modem, lines);
    this.changed();
  }

  onTransmit(listener: (byte: number) => void): () => void {
    this.listeners.push(listener);
    return () => {
      if (this.listeners.includes(listener)) this.listeners.splice(this.listeners.indexOf(listener), 1);
    };
  }

  /** The unread character `depth` places from the front. */
  peek(depth: number): number {
    return this.queue.characters[this.queue.head + depth] ?? 0;
  }

  /** The guest has read the front character. */
  consume(): void {
    const { queue } = this;
    if (++queue.head * 2 < queue.characters.length) return;
    queue.characters.copyWithin(0, queue.head).length -= queue.head;
    queue.head = 0;
  }

  transmit(byte: number): void {
    for (const listener of this.listeners) listener(byte);
  }
}
