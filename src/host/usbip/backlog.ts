// The submits that a client is waiting on. They are handed to the machine in order and in pieces, since all that the
// machine holds is copied at each checkpoint.
import { packetSizeOf } from "../../../peripherals/usb/enumeration.ts";
import { IN, parseSetup, Recipient, Request, RequestType } from "../../../peripherals/usb/requests.ts";
import { LONGEST_TRANSFER, type Outcome, pipeOf } from "../../../peripherals/usb/transfer.ts";
import { MiB } from "../../base/size.ts";
import type { Cable } from "./cable.ts";
import { Direction, Status, type Submit, TransferFlag } from "./protocol.ts";

const MOST_BYTES = 128 * MiB;
const MOST_SUBMITS = 1024;
/** How many submits of one pipe the machine may hold. */
const MOST_HANDED_OVER = 16;
const LAST_ENDPOINT = 15;
/** The feature of a hub's port by which a client asks for the device to be reset. */
const PORT_RESET = 4;

const STATUSES: Readonly<Record<Outcome, number>> = {
  done: Status.OK,
  stall: Status.STALLED,
  silent: Status.NO_ANSWER,
  overflow: Status.OVERFLOW,
  "no-endpoint": Status.NO_ENDPOINT,
  gone: Status.GONE,
};

interface Entry {
  readonly submit: Submit;
  /** The endpoint's address. */
  readonly endpoint: number;
  /** What to send, or what has come. */
  readonly data: Buffer;
  /** How many bytes have crossed. */
  length: number;
  /** What the machine holds of it. */
  piece?: { readonly id: number; readonly length: number } | undefined;
}

/** The status with which to refuse a submit that can never be carried out. */
function fault({ endpoint, direction, length, packets, setup }: Submit): number | undefined {
  if (endpoint > LAST_ENDPOINT) return Status.NO_ENDPOINT;
  if (packets > 0) return Status.INVALID;
  if (endpoint !== 0) return undefined;
  const request = parseSetup(setup)!;
  const agrees = request.length === length && (length === 0 || request.isRead === (direction === Direction.IN));
  return agrees ? undefined : Status.INVALID;
}

export class Backlog {
  private entries: Entry[] = [];
  private lastId = 0;
  /** The IDs that the machine is yet to be told to forget. */
  private readonly cancelled: number[] = [];

  /** `answer` gets the bytes that crossed. */
  constructor(
    private readonly cable: Cable,
    private readonly answer: (submit: Submit, status: number, data: Uint8Array) => void,
  ) {}

  /** The status with which to refuse this submit, if it cannot be added. */
  refusal(submit: Submit): number | undefined {
    const { entries } = this;
    const bytes = entries.reduce((sum, { data }) => sum + data.length, submit.length);
    return fault(submit) ?? (bytes > MOST_BYTES || entries.length >= MOST_SUBMITS ? Status.NO_MEMORY : undefined);
  }

  /** `data` is what to send, or room for what will come. */
  add(submit: Submit, data: Buffer): void {
    const endpoint = submit.endpoint | (submit.direction === Direction.IN ? IN : 0);
    this.entries.push({ submit, endpoint, data, length: 0 });
  }

  /** False if it has been answered already. The machine hears of it at the next `feedCancellations`. */
  unlink(sequence: number): boolean {
    const entry = this.entries.find(({ submit }) => submit.sequence === sequence);
    this.entries = this.entries.filter((other) => other !== entry);
    if (entry?.piece) this.cancelled.push(entry.piece.id);
    return entry !== undefined;
  }

  /** Answers every submit as if the device had left. */
  abandon(): void {
    for (const entry of this.entries) this.finish(entry, Status.GONE);
  }

  feedCancellations(): void {
    for (const id of this.cancelled.splice(0)) this.cable.cancel(id);
  }

  /** True if the machine took anything. */
  feed(): boolean {
    this.feedCancellations();
    if (this.entries.length === 0) return false;
    const loads = new Map<number, number>();
    let hasFed = false;
    for (const entry of this.entries) {
      const pipe = pipeOf(entry.endpoint);
      const load = loads.get(pipe) ?? 0;
      if (!entry.piece && load < LONGEST_TRANSFER) hasFed = this.handOver(entry) || hasFed;
      // Nothing may get between the pieces of a long submit, or ahead of one that is yet to be handed over.
      const isWhole = entry.piece?.length === entry.data.length - entry.length;
      const weight = isWhole ? Math.max(entry.piece!.length, LONGEST_TRANSFER / MOST_HANDED_OVER) : LONGEST_TRANSFER;
      loads.set(pipe, load + weight);
    }
    return hasFed;
  }

  completed(id: number, outcome: Outcome, data: Uint8Array): void {
    const entry = this.entries.find(({ piece }) => piece?.id === id);
    if (!entry) return;
    const isShort = data.length < entry.piece!.length;
    if (entry.endpoint >= IN) entry.data.set(data, entry.length);
    entry.length += data.length;
    entry.piece = undefined;
    if (outcome !== "done") this.finish(entry, STATUSES[outcome]);
    else if (isShort) this.finish(entry, entry.submit.flags & TransferFlag.SHORT_NOT_OK ? Status.SHORT : Status.OK);
    else if (entry.length === entry.data.length) this.finish(entry, Status.OK);
  }

  private handOver(entry: Entry): boolean {
    const { submit, endpoint, data, length: start } = entry;
    const { device } = this.cable.host;
    if (!device) return false;
    if (submit.endpoint === 0 && this.actsAsHub(entry)) return true;
    const longest = LONGEST_TRANSFER - (LONGEST_TRANSFER % (packetSizeOf(device, pipeOf(endpoint)) || 1));
    const length = Math.min(data.length - start, longest);
    const asksForEmptyPacket = (submit.flags & TransferFlag.ZERO_PACKET) !== 0 && endpoint > 0 && endpoint < IN;
    entry.piece = { id: ++this.lastId, length };
    this.cable.submit({
      id: entry.piece.id,
      endpoint,
      ...(submit.endpoint === 0 && { setup: submit.setup }),
      data: endpoint >= IN ? length : new Uint8Array(data.buffer, data.byteOffset + start, length),
      endsShort: asksForEmptyPacket && start + length === data.length,
    });
    return true;
  }

  /** Serves the two requests that are not the device's to answer. True if this was one. */
  private actsAsHub(entry: Entry): boolean {
    const { type, recipient, request, value } = parseSetup(entry.submit.setup)!;
    const isForPort = type === RequestType.CLASS && recipient === Recipient.OTHER;
    if (isForPort && request === Request.SET_FEATURE && value === PORT_RESET) this.cable.resetDevice();
    else if (type !== RequestType.STANDARD || request !== Request.SET_ADDRESS) return false;
    this.finish(entry, Status.OK);
    return true;
  }

  private finish(entry: Entry, status: number): void {
    this.entries = this.entries.filter((other) => other !== entry);
    const { submit, data, length } = entry;
    // A copy, or a short reply that waits to be sent would keep the whole buffer alive.
    this.answer(submit, status, length < data.length ? Buffer.from(data.subarray(0, length)) : data);
  }
}
