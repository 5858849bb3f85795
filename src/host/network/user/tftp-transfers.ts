// The TFTP transfers that are under way. Their list is kept in the machine, so that a transfer goes on from a snapshot,
// or from any moment that a debugger has gone back to.
import { LONGEST_UDP_BODY } from "./packets.ts";

/** A text in the machine's state. Each `write` is a recorded input. */
export interface Memo {
  readonly text: string;
  write(text: string): void;
}

export interface Transfer {
  /** The server's end, and the guest's. */
  readonly port: number;
  readonly guestPort: number;
  readonly name: string;
  readonly isText: boolean;
  readonly version: string;
  readonly size: number;
  readonly blockSize: number;
  readonly windowSize: number;
  /** A recent block, counted without wrapping. It tells which block a number of 16 bits means. */
  readonly landmark: number;
}

export const DATA_HEADER = 4;
/** A block fits in one frame, and a window in the queue of either interface. */
export const BLOCK_SIZE = { least: 8, usual: 512, most: LONGEST_UDP_BODY - DATA_HEADER } as const;
export const WINDOW_SIZE = { least: 1, usual: 1, most: 32 } as const;
/** Beyond this, the oldest is forgotten. */
const MOST_TRANSFERS = 32;
const PORTS = { first: 49152, count: 16384 } as const;

const isWithin = (value: unknown, { least = 0, most = Number.MAX_SAFE_INTEGER }: { least?: number; most?: number }) =>
  Number.isInteger(value) && (value as number) >= least && (value as number) <= most;

/** The text may come from a snapshot, and be anything. */
function parse(text: string): { started: number; list: Transfer[] } {
  const isSound = ({ name, size, landmark, blockSize, windowSize }: Transfer) =>
    typeof name === "string" &&
    [size, landmark].every((count) => isWithin(count, {})) &&
    isWithin(blockSize, BLOCK_SIZE) &&
    isWithin(windowSize, WINDOW_SIZE);
  try {
    const { started, list } = JSON.parse(text) as ReturnType<typeof parse>;
    return { started: isWithin(started, {}) ? started : 0, list: list.filter(isSound) };
  } catch {
    return { started: 0, list: [] };
  }
}

export class Transfers {
  private parsed = { text: "", ...parse("") };

  constructor(private readonly memo: Memo) {}

  at(port: number): Transfer | undefined {
    return this.current.list.find((transfer) => transfer.port === port);
  }

  /** Gives it a port. */
  start(settings: Omit<Transfer, "port">): Transfer {
    const { started, list } = this.current;
    const transfer = { ...settings, port: PORTS.first + (started % PORTS.count) };
    this.save(started + 1, [...list.filter(({ port }) => port !== transfer.port), transfer].slice(-MOST_TRANSFERS));
    return transfer;
  }

  /** Without a `successor`, the transfer is over. */
  replace({ port }: Transfer, successor?: Transfer): void {
    const { started, list } = this.current;
    this.save(started, [...list.filter((transfer) => transfer.port !== port), ...(successor ? [successor] : [])]);
  }

  private get current() {
    const { text } = this.memo;
    if (text !== this.parsed.text) this.parsed = { text, ...parse(text) };
    return this.parsed;
  }

  private save(started: number, list: readonly Transfer[]): void {
    this.memo.write(JSON.stringify({ started, list }));
  }
}
