// Decides when the host's queued input goes down the line: at the baud rate, and never when it would be lost.
import { LONGEST_SKIPPED_TURN, type PartContext, SECOND, type Timer } from "../kit/index.ts";
import type { SerialPort } from "./port.ts";

/** Drivers follow a FIFO reset with blind reads to drain the receiver. The line stays quiet until those are over. */
const QUIET_AFTER_FLUSH = SECOND / 100;
/**
 * Polled command lines throw away what arrives while a command runs, as they look for Ctrl-C. So a line that is typed
 * ahead waits until the guest polls an empty receiver this many times running, each soon after the last.
 */
const EAGER_POLLS = 16;
const EAGER_POLL_GAP = 50_000;
/** If the guest has not polled in that way after this long, it gets its input without further pauses. */
const LONGEST_PAUSE = 3 * SECOND;

const CARRIAGE_RETURN = 13;
const LINE_FEED = 10;

export interface Receiver {
  hasRoom(): boolean;
  /** True unless an interrupt or DMA takes the data. */
  isPolled(): boolean;
  characterTime(): number;
  accept(character: number): void;
}

export class Feeder {
  private readonly timer: Timer;
  private readonly state;

  constructor(
    private readonly context: PartContext,
    private readonly port: SerialPort,
    private readonly receiver: Receiver,
  ) {
    this.timer = context.timer("next", () => this.feed());
    this.state = context.state("line", () => ({
      /** How many of the port's characters are in the FIFO. */
      delivered: 0,
      notBefore: 0,
      /** 0 unless pausing between lines. */
      pausedUntil: 0,
      pausesHelp: true,
      polls: 0,
      lastPoll: 0,
    }));
  }

  get delivered(): number {
    return this.state.delivered;
  }

  /** Sends the next character if it may go now, and plans the one after. */
  feed(): void {
    const { state, port, receiver } = this;
    while (port.waiting > state.delivered && receiver.hasRoom()) {
      const now = this.context.now();
      if (!receiver.isPolled()) state.pausedUntil = 0;
      const due = Math.max(state.notBefore, state.pausedUntil);
      if (now < due) {
        if (this.timer.deadline !== due) this.timer.at(due);
        return;
      }
      if (state.pausedUntil) state.pausesHelp = false;
      const character = port.peek(state.delivered++);
      state.notBefore = now + receiver.characterTime();
      state.pausedUntil = state.pausesHelp && this.endsLineTypedAhead(character) ? now + LONGEST_PAUSE : 0;
      state.polls = 0;
      receiver.accept(character);
    }
    this.timer.cancel();
  }

  private endsLineTypedAhead(character: number): boolean {
    const { port, state } = this;
    if (port.waiting === state.delivered) return false;
    return character === LINE_FEED || (character === CARRIAGE_RETURN && port.peek(state.delivered) !== LINE_FEED);
  }

  /** The guest read one of the port's characters. */
  taken(): void {
    this.state.delivered--;
    this.port.consume();
  }

  /** The guest emptied the FIFO. What was in it will be sent again. */
  flushed(): void {
    const { state } = this;
    state.delivered = 0;
    state.pausedUntil = 0;
    state.notBefore = this.context.now() + QUIET_AFTER_FLUSH;
  }

  /** The guest looked for input and found none. */
  polled(): void {
    const { state } = this;
    const now = this.context.now();
    state.polls = now - state.lastPoll <= EAGER_POLL_GAP ? state.polls + 1 : 1;
    state.lastPoll = now;
    if (state.polls !== EAGER_POLLS) return;
    state.pausesHelp = true;
    state.pausedUntil = 0;
    this.feed();
  }

  /** Whether the polls of a loop that can be skipped would only be counted. */
  get hasSeenEagerPolls(): boolean {
    return this.state.polls >= EAGER_POLLS && LONGEST_SKIPPED_TURN <= EAGER_POLL_GAP;
  }

  skippedPolls(polls: number, lastAt: number): void {
    this.state.polls += polls;
    this.state.lastPoll = Math.max(this.state.lastPoll, lastAt);
  }

  /** The guest sent a character, so its recent polls were waiting for room to transmit and not for input. */
  transmitted(): void {
    this.state.polls = 0;
  }
}
