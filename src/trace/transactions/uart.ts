// Gathers a UART's characters into lines. What it receives meanwhile, such as the typing behind an echo, goes with them.
import { stripVTControlCharacters } from "node:util";
import { uartBlock } from "../../../peripherals/uart/registers.ts";
import type { Access } from "../record.ts";
import { AFTERMATH_NS, type Decoder, field, phrases, registerOf, type Story } from "./decoder.ts";

const NEWLINE = 10;
const LONGEST_LINE = 400;
/** Set in both of the interrupt numbers that announce received data. */
const DATA_WAITS = 0x04;
/** A prompt has no newline, and is taken to be whole after this long. */
const PAUSE_NS = 250e6;
/** What a driver looks at or switches around each character. */
const CHORES = new Set(["LSR", "USR", "IIR", "IER", "MSR", "TFL", "RFL", "RBR"].map((name) => `UART_${name}`));

const quoted = (bytes: readonly number[]) => JSON.stringify(Buffer.from(bytes).toString());

class Line implements Story {
  readonly sent: number[] = [];
  readonly received: number[] = [];

  get isWhole(): boolean {
    const { sent, received } = this;
    return sent.at(-1) === NEWLINE || Math.max(sent.length, received.length) === LONGEST_LINE;
  }

  get patience(): number {
    return this.isWhole ? AFTERMATH_NS : PAUSE_NS;
  }

  describe() {
    const { sent, received } = this;
    const caption = stripVTControlCharacters(Buffer.from(sent).toString())
      .replace(/\p{Cc}/gu, " ")
      .trim();
    return { caption, text: phrases(sent.length && quoted(sent), received.length && `received ${quoted(received)}`) };
  }
}

export class UartDecoder implements Decoder {
  readonly bus = "text";
  /** Linux's console saves the interrupt enables, clears them and looks at the status. */
  readonly longestLead = 3;
  /** Drivers read the empty receiver to clear it, and that is no character. */
  private isEmpty = false;
  /** In loopback nothing leaves the chip. Linux measures the FIFO that way. */
  private isLooped = false;

  see(access: Access, current: Line | undefined): Story | undefined {
    const name = registerOf(access);
    if (name === "UART_LSR") this.isEmpty = !field(uartBlock.registers.UART_LSR.fields.DR, access.value);
    if (name === "UART_USR" || name === "UART_RFL") this.isEmpty = false;
    if (name === "UART_IIR" && access.value & DATA_WAITS) this.isEmpty = false;
    if (name === "UART_MCR") this.isLooped = field(uartBlock.registers.UART_MCR.fields.LOOP, access.value) === 1;
    if (this.isLooped) return undefined;
    const isCharacter = access.op === "write" ? name === "UART_THR" : name === "UART_RBR" && !this.isEmpty;
    if (!isCharacter) return CHORES.has(name) ? current : undefined;
    const line = current && !current.isWhole ? current : new Line();
    (access.op === "write" ? line.sent : line.received).push(access.value & 0xff);
    return line;
  }

  leadsUp(access: Access): boolean {
    return CHORES.has(registerOf(access)) && registerOf(access) !== "UART_RBR";
  }
}
