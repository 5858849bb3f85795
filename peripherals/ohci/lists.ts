// Walks OHCI's lists of endpoints in memory, and carries out the transfers that are queued there (OHCI 1.0a, 4 and 6.4).
import type { DmaPort, Reporter } from "../kit/index.ts";
import { busTime, FRAME, type Token, type UsbDevice } from "../usb/bus.ts";
import { BadSchedule, Descriptor, LONGEST_LIST, looping, PAGE, runTransfer, slice } from "../usb/schedule.ts";

const DESCRIPTOR_WORDS = 4;
const Endpoint = {
  PACKET_SIZE: slice(0, 26, 16),
  IS_ISOCHRONOUS: slice(0, 15),
  SKIP: slice(0, 14),
  IS_LOW_SPEED: slice(0, 13),
  TOKEN: slice(0, 12, 11),
  NUMBER: slice(0, 10, 7),
  DEVICE: slice(0, 6, 0),
  TAIL: slice(1, 31, 4),
  HEAD: slice(2, 31, 4),
  TOGGLE: slice(2, 1),
  HALTED: slice(2, 0),
  NEXT: slice(3, 31, 4),
};
const Transfer = {
  CONDITION: slice(0, 31, 28),
  ERRORS: slice(0, 27, 26),
  OWNS_TOGGLE: slice(0, 25),
  TOGGLE: slice(0, 24),
  DELAY: slice(0, 23, 21),
  TOKEN: slice(0, 20, 19),
  MAY_BE_SHORT: slice(0, 18),
  BUFFER: slice(1, 31, 0),
  NEXT: slice(2, 31, 4),
  LAST_BYTE: slice(3, 31, 0),
};
const ENDPOINT_TOKENS: readonly (Token | undefined)[] = [undefined, "out", "in"];
const TRANSFER_TOKENS: readonly Token[] = ["setup", "out", "in"];
const CONDITIONS = { done: 0, nak: 0, stall: 4, silent: 5, babble: 8, short: 9 } as const;
const MOST_ERRORS = 3;

/** Adds a transfer to the done queue, to be posted within so many frames. Returns the one that was first before. */
export type Retire = (address: number, delay: number) => number;

/** One frame's work. */
export class ListWalk {
  /** Nanoseconds of bus time. */
  spent = 0;
  private readonly retired = new Set<number>();

  constructor(
    private readonly memory: DmaPort,
    private readonly report: Reporter,
    private readonly device: UsbDevice | undefined,
    private readonly retire: Retire,
  ) {}

  /** Gives each endpoint at least a turn. True if any had work. */
  walk(list: "periodic" | "control" | "bulk", first: number): boolean {
    let hadWork = false;
    for (const endpoint of this.endpoints(list, first)) {
      if (!hasWork(endpoint)) continue;
      hadWork = true;
      if (endpoint.get(Endpoint.IS_ISOCHRONOUS)) this.report.notModelled("An isochronous transfer");
      else if (list === "periodic") this.serve(endpoint, 1);
      else while (this.serve(endpoint, Number.POSITIVE_INFINITY) && hasWork(endpoint) && this.spent < FRAME);
    }
    return hadWork;
  }

  private endpoints(list: string, first: number): Descriptor[] {
    const found: Descriptor[] = [];
    for (let address = first; address !== 0; address = found.at(-1)!.pointer(Endpoint.NEXT)) {
      if (found.length === LONGEST_LIST) throw looping(`${list} list`);
      found.push(new Descriptor(this.memory, "An endpoint descriptor", address, DESCRIPTOR_WORDS));
    }
    return found;
  }

  /** Works on an endpoint's first transfer. True if that ended. */
  private serve(endpoint: Descriptor, mostPackets: number): boolean {
    const head = endpoint.pointer(Endpoint.HEAD);
    // This finds a loop within one frame. A longer loop ends at a null pointer, because retiring a transfer points its
    // link at the done queue.
    if (this.retired.has(head)) throw looping("queue of transfers");
    const transfer = new Descriptor(this.memory, "A transfer descriptor", head, DESCRIPTOR_WORDS);
    const token = ENDPOINT_TOKENS[endpoint.get(Endpoint.TOKEN)] ?? TRANSFER_TOKENS[transfer.get(Transfer.TOKEN)];
    if (!token) throw new BadSchedule("A transfer descriptor has the reserved PID code", "Use SETUP, OUT or IN");
    const buffer = bufferOf(transfer);
    const { outcome, bytes, packets } = runTransfer(this.memory, this.device, {
      address: endpoint.get(Endpoint.DEVICE),
      endpoint: endpoint.get(Endpoint.NUMBER),
      packetSize: endpoint.get(Endpoint.PACKET_SIZE),
      token,
      mostPackets,
      ...buffer,
    });
    this.spent += busTime(endpoint.get(Endpoint.IS_LOW_SPEED) ? "low" : "full", bytes, packets);
    if (outcome === "nak" && packets === 0) return false;

    const toggle = transfer.get(Transfer.OWNS_TOGGLE) ? transfer.get(Transfer.TOGGLE) : endpoint.get(Endpoint.TOGGLE);
    transfer.set(Transfer.OWNS_TOGGLE, 1);
    transfer.set(Transfer.TOGGLE, toggle + packets);
    const reached = buffer.offset + bytes;
    const position = (buffer.pages[Math.floor(reached / PAGE)] ?? 0) + (reached % PAGE);
    transfer.set(Transfer.BUFFER, outcome === "done" ? 0 : position);
    const condition = CONDITIONS[outcome === "short" && transfer.get(Transfer.MAY_BE_SHORT) ? "done" : outcome];
    const hasFailed = condition !== CONDITIONS.done;
    transfer.set(Transfer.CONDITION, condition);
    transfer.set(Transfer.ERRORS, outcome === "silent" ? MOST_ERRORS : 0);
    if (outcome !== "nak") {
      endpoint.set(Endpoint.HEAD, transfer.get(Transfer.NEXT));
      endpoint.set(Endpoint.TOGGLE, transfer.get(Transfer.TOGGLE));
      endpoint.set(Endpoint.HALTED, Number(hasFailed));
      endpoint.store(Endpoint.HEAD.word);
      this.retired.add(head);
      transfer.words[Transfer.NEXT.word] = this.retire(head, hasFailed ? 0 : transfer.get(Transfer.DELAY));
    }
    transfer.store(0, Transfer.NEXT.word);
    return outcome !== "nak";
  }
}

function hasWork(endpoint: Descriptor): boolean {
  const isEmpty = endpoint.get(Endpoint.HEAD) === endpoint.get(Endpoint.TAIL);
  return !(isEmpty || endpoint.get(Endpoint.SKIP) || endpoint.get(Endpoint.HALTED));
}

/** A buffer may go on in a second page, which is the one that holds its last byte. */
function bufferOf(transfer: Descriptor) {
  const first = transfer.get(Transfer.BUFFER);
  const last = transfer.get(Transfer.LAST_BYTE);
  const offset = first % PAGE;
  const pages = [...new Set([first - offset, last - (last % PAGE)])];
  return { pages, offset, length: first === 0 ? 0 : (pages.length - 1) * PAGE + (last % PAGE) + 1 - offset };
}
