// The mistakes that a UART's instant transmitter would hide. It works out how much a real one would have left to send.
import type { PartContext } from "../kit/index.ts";

/** What Linux's termios offers, then the other rates of modems, and MIDI's. */
const STANDARD_RATES = [
  ...[50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800],
  ...[500000, 576000, 921600, 1000000, 1152000, 1500000, 2000000, 2500000, 3000000, 3500000, 4000000],
  ...[14400, 28800, 76800, 31250],
];
/** It has two stop bits. With one, this rate is 230400 with its divisor rounded down. */
const DMX_RATE = 250000;
/** A receiver samples the middle of each bit, so it misses the tenth once the two rates differ by more than this. */
const TOLERANCE = 0.045;
/** The part of a character's time after which a writer can count on its having moved to the shift register. */
const HANDOVER = 1 / 4;

const WAIT_FOR_ROOM = "Wait for UART_LSR.THRE, then write no more than the FIFO holds: 64 bytes, or 1 without FIFOE";

export class UartChecks {
  private readonly state;

  constructor(private readonly context: PartContext) {
    this.state = context.state("checks", () => ({
      /** When a real transmitter would fall idle. */
      idleAt: 0,
      /** Whether the guest has read UART_IIR to learn of room since it enabled that interrupt. */
      readsIdentity: false,
      /** The last rate that was found to be standard. */
      goodRate: 0,
    }));
  }

  /** The guest read a status that says that all is sent. On the chip it could have waited for any of those bits. */
  sawIdle(): void {
    this.state.idleAt = 0;
  }

  sawEmptyInterrupt(): void {
    this.state.idleAt = 0;
    this.state.readsIdentity = true;
  }

  interruptToggled(): void {
    this.state.readsIdentity = false;
  }

  /** Manual 8.3.5.2: a character that is written to a full FIFO is lost. */
  wrote(characterTime: number, depth: number, interrupts: boolean): void {
    const { state } = this;
    const now = this.context.now();
    // A handler need not read any status, since the interrupt itself says that there is room.
    const backlog = interrupts && !state.readsIdentity ? 0 : Math.max(state.idleAt - now, 0);
    if (backlog <= (depth - HANDOVER) * characterTime) state.idleAt = now + backlog + characterTime;
    else this.overran();
  }

  overran(): void {
    const problem = "THR was written while the transmitter was full, so the chip would lose the byte";
    this.context.report.misuse("fifo-overrun", problem, WAIT_FOR_ROOM);
  }

  /** Manual 8.3.5.6 and 8.3.5.8. */
  changedFormat(wasRefused: boolean): void {
    if (!wasRefused && this.context.now() >= this.state.idleAt) return;
    this.context.report.misuse(
      "bad-sequence",
      "UART_LCR was written while the UART was busy, so the chip would ignore the write",
      "First wait until UART_LSR.TEMT is set or UART_USR.BUSY is clear, and empty the receiver",
    );
  }

  /** Manual 8.3.5.3 gives the rate. Nothing says what the other end is set to, so any standard rate passes. */
  usedAt(rate: number, hasTwoStopBits: boolean): void {
    if (rate === this.state.goodRate || (rate === DMX_RATE && hasTwoStopBits)) return;
    const error = (standard: number) => Math.abs(rate / standard - 1);
    const nearest = STANDARD_RATES.reduce((best, standard) => (error(standard) < error(best) ? standard : best));
    if (error(nearest) <= TOLERANCE) {
      this.state.goodRate = rate;
      return;
    }
    this.context.report.misuse(
      "bad-setting",
      `The line runs at ${Math.round(rate)} baud, which a port set to ${nearest} or any standard rate cannot read`,
      "The rate is the APB1 clock over 16 times the divisor; `monitor clocks` shows that clock",
    );
  }
}
