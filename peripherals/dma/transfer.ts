// Moves one channel's bytes: bursts from the source into a small buffer, and from there to the destination.
import type { DmaPort, PartContext } from "../kit/index.ts";
import { type DmaRequests, type Endpoint, isMemory } from "./requests.ts";

export interface Side {
  /** Null for a reserved number, which never asks for data. */
  endpoint: Endpoint | null;
  address: number;
  isFixed: boolean;
  /** Bytes in an access. */
  width: number;
  /** Bytes in a burst. */
  burst: number;
  /** Bytes still to pass this side. */
  left: number;
}

/** Room for the longest burst of each side. */
const BUFFER_BYTES = 64;
export const MOST_BYTES_AT_ONCE = 4096;
const scratch = new Uint8Array(MOST_BYTES_AT_ONCE);

const idle = (): Side => ({ endpoint: null, address: 0, isFixed: false, width: 1, burst: 1, left: 0 });
const isBulk = ({ endpoint, isFixed }: Side) => endpoint !== null && isMemory(endpoint) && !isFixed;

export class Transfer {
  private readonly buffer: Uint8Array;
  /** The buffer's bytes from `head` to `tail` have been read and not yet written. */
  private readonly state: { source: Side; destination: Side; head: number; tail: number };
  /** Whether this turn has reported a stray address. A report for each byte would make a turn take milliseconds. */
  private hasStrayed = false;

  constructor(
    private readonly context: PartContext,
    private readonly port: DmaPort,
    private readonly requests: DmaRequests,
  ) {
    this.buffer = new Uint8Array(context.words("buffer", BUFFER_BYTES / 4).buffer);
    this.state = context.state("transfer", () => ({ source: idle(), destination: idle(), head: 0, tail: 0 }));
  }

  get left(): number {
    return this.state.destination.left;
  }

  /** The request lines that pace it. */
  get requestLines(): Endpoint[] {
    const { source, destination } = this.state;
    return [source, destination].flatMap(({ endpoint }) => (endpoint === null || isMemory(endpoint) ? [] : [endpoint]));
  }

  begin(source: Side, destination: Side): void {
    Object.assign(this.state, { source, destination, head: 0, tail: 0 });
  }

  uses(endpoint: Endpoint): boolean {
    return this.state.source.endpoint === endpoint || this.state.destination.endpoint === endpoint;
  }

  /** Moves `most` bytes, rounded up to a burst, or fewer if a side is not ready. Returns how many were written. */
  move(most: number): number {
    try {
      return this.moveInBursts(most);
    } finally {
      this.hasStrayed = false;
    }
  }

  private moveInBursts(most: number): number {
    const { source, destination, head, tail } = this.state;
    if (isBulk(source) && isBulk(destination) && head === tail && this.copy(most)) return most;
    const before = destination.left;
    // Memory takes what has come so far in one write, so that a stream from a block costs little for each byte.
    const gathers = isBulk(destination);
    while (before - destination.left < most) {
      let hasRead = false;
      while (this.held < (gathers ? BUFFER_BYTES : destination.burst) && this.fill()) hasRead = true;
      if (!this.drain(most - (before - destination.left)) && !hasRead) break;
    }
    return before - destination.left;
  }

  private get held(): number {
    return this.state.tail - this.state.head;
  }

  private isReady({ endpoint, left }: Side): boolean {
    return left > 0 && endpoint !== null && this.requests.isReady(endpoint);
  }

  private copy(length: number): boolean {
    const { source, destination } = this.state;
    const bytes = scratch.subarray(0, length);
    if (!this.port.read(source.address, bytes) || !this.port.write(destination.address, bytes)) return false;
    step(source, length);
    step(destination, length);
    return true;
  }

  private fill(): boolean {
    const { state, buffer, port } = this;
    const { source } = state;
    const burst = Math.min(source.burst, source.left);
    if (!this.isReady(source) || this.held + burst > BUFFER_BYTES) return false;
    if (state.head > 0) buffer.copyWithin(0, state.head, state.tail);
    state.tail -= state.head;
    state.head = 0;
    const bulk = Math.min(BUFFER_BYTES - state.tail, source.left);
    if (isBulk(source) && port.read(source.address, buffer.subarray(state.tail, state.tail + bulk))) {
      state.tail += bulk;
      step(source, bulk);
      return true;
    }
    for (const end = state.tail + burst; state.tail < end; ) {
      const size = end - state.tail < source.width ? 1 : source.width;
      const value = port.load(source.address, size);
      if (value === undefined) this.reportStray("source");
      for (let byte = 0; byte < size; byte++) buffer[state.tail++] = (value ?? 0) >>> (byte * 8);
      step(source, size);
    }
    return true;
  }

  private drain(most: number): boolean {
    const { state, buffer, port } = this;
    const { destination } = state;
    if (!this.isReady(destination) || this.held === 0) return false;
    const bulk = Math.min(this.held, most);
    if (isBulk(destination) && port.write(destination.address, buffer.subarray(state.head, state.head + bulk))) {
      state.head += bulk;
      step(destination, bulk);
      return true;
    }
    const burst = Math.min(destination.burst, destination.left);
    if (this.held < burst) return false;
    for (const end = state.head + burst; state.head < end; ) {
      const size = end - state.head < destination.width ? 1 : destination.width;
      let value = 0;
      for (let byte = 0; byte < size; byte++) value |= buffer[state.head++]! << (byte * 8);
      if (!port.store(destination.address, size, value)) this.reportStray("destination");
      step(destination, size);
    }
    return true;
  }

  private reportStray(side: string): void {
    if (this.hasStrayed) return;
    this.hasStrayed = true;
    this.context.report.misuse(
      "bad-descriptor",
      `The channel's ${side} is neither RAM nor an aligned register`,
      "Give it a physical address, and a byte count that stays within the buffer",
    );
  }
}

function step(side: Side, bytes: number): void {
  side.left -= bytes;
  if (!side.isFixed) side.address = (side.address + bytes) >>> 0;
}
