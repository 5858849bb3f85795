// Walks EHCI's two schedules in memory, and carries out the transfers that are queued there (EHCI 1.0, 3 and 4.10).
import type { DmaPort, Reporter } from "../kit/index.ts";
import { busTime, type Token, type UsbDevice } from "../usb/bus.ts";
import { BadSchedule, Descriptor, LONGEST_LIST, looping, PAGE, runTransfer, slice } from "../usb/schedule.ts";

const link = (word: number) => ({ END: slice(word, 0), TYPE: slice(word, 2, 1), ADDRESS: slice(word, 31, 5) });

/** A transfer descriptor's fields, when it starts at this word. A queue head holds a copy of the current one. */
const transferAt = (word: number) => ({
  NEXT: link(word),
  ALTERNATE: link(word + 1),
  TOGGLE: slice(word + 2, 31),
  BYTES: slice(word + 2, 30, 16),
  INTERRUPT: slice(word + 2, 15),
  PAGE: slice(word + 2, 14, 12),
  TRIES: slice(word + 2, 11, 10),
  TOKEN: slice(word + 2, 9, 8),
  ACTIVE: slice(word + 2, 7),
  HALTED: slice(word + 2, 6),
  BABBLE: slice(word + 2, 4),
  NO_ANSWER: slice(word + 2, 3),
  OFFSET: slice(word + 3, 11, 0),
  PAGES: [3, 4, 5, 6, 7].map((index) => slice(word + index, 31, 12)),
});

const OVERLAY_WORD = 4;
const TRANSFER_WORDS = 8;
const Link = link(0);
const Transfer = transferAt(0);
const Overlay = transferAt(OVERLAY_WORD);
const Head = {
  PACKET_SIZE: slice(1, 26, 16),
  IS_FIRST: slice(1, 15),
  TOGGLE_FROM_TRANSFER: slice(1, 14),
  ENDPOINT: slice(1, 11, 8),
  DEVICE: slice(1, 6, 0),
  PACKETS_PER_POLL: slice(2, 31, 30),
  MICROFRAMES: slice(2, 7, 0),
  CURRENT: slice(3, 31, 0),
};
const QUEUE_HEAD_TYPE = 1;
const TOKENS: readonly Token[] = ["out", "in", "setup"];

/** One microframe's work, and what came of it. */
export class QueueWalk {
  /** Nanoseconds of bus time. */
  spent = 0;
  hasFinished = false;
  hasFailed = false;

  constructor(
    private readonly memory: DmaPort,
    private readonly report: Reporter,
    private readonly device: UsbDevice | undefined,
  ) {}

  periodic(entryAddress: number, microframe: number): void {
    let entry = new Descriptor(this.memory, "The frame list", entryAddress, 1);
    for (let count = 0; !entry.get(Link.END); count++) {
      if (count === LONGEST_LIST) throw looping("periodic schedule");
      if (entry.get(Link.TYPE) === QUEUE_HEAD_TYPE) {
        entry = this.queueHead(entry.pointer(Link.ADDRESS));
        if ((entry.get(Head.MICROFRAMES) >> microframe) & 1) this.serve(entry, entry.get(Head.PACKETS_PER_POLL) || 1);
      } else {
        entry = new Descriptor(this.memory, "An isochronous descriptor", entry.pointer(Link.ADDRESS), 1);
        this.report.notModelled("An isochronous transfer");
      }
    }
  }

  /** One lap of the ring, in which each queue gets at least a turn. Returns where the next lap starts. */
  asynchronous(start: number, budget: number): number {
    const ring = new Map<number, Descriptor>();
    let address = start;
    while (!ring.has(address)) {
      if (ring.size === LONGEST_LIST) throw looping("asynchronous schedule");
      const head = this.queueHead(address);
      ring.set(address, head);
      address = head.get(Link.END) ? start : head.pointer(Link.ADDRESS);
    }
    // The driver may have unlinked the queue head that this lap started from. The loop that it leads into must then
    // hold the head that is marked as first.
    const heads = [...ring.values()];
    const loop = heads.slice(heads.indexOf(ring.get(address)!));
    if (address !== start && !loop.some((head) => head.get(Head.IS_FIRST))) throw looping("asynchronous schedule");
    for (const head of heads) while (this.serve(head, Number.POSITIVE_INFINITY) && this.spent < budget);
    return address;
  }

  private queueHead(address: number): Descriptor {
    return new Descriptor(this.memory, "A queue head", address, OVERLAY_WORD + TRANSFER_WORDS);
  }

  /** Works on a queue's first transfer. True if that ended well, so that the next may follow. */
  private serve(head: Descriptor, mostPackets: number): boolean {
    if (head.get(Overlay.HALTED) || !(head.get(Overlay.ACTIVE) || this.advance(head))) return false;
    const token = TOKENS[head.get(Overlay.TOKEN)];
    if (!token) throw new BadSchedule("A transfer descriptor has the reserved PID code", "Use OUT, IN or SETUP");
    const offset = head.get(Overlay.PAGE) * PAGE + head.get(Overlay.OFFSET);
    const length = head.get(Overlay.BYTES);
    const { outcome, bytes, packets } = runTransfer(this.memory, this.device, {
      address: head.get(Head.DEVICE),
      endpoint: head.get(Head.ENDPOINT),
      packetSize: head.get(Head.PACKET_SIZE),
      pages: Overlay.PAGES.map((page) => head.pointer(page)),
      token,
      offset,
      length,
      mostPackets,
    });
    this.spent += busTime("high", bytes, packets);
    const triesForEver = outcome === "silent" && head.get(Overlay.TRIES) === 0;
    const goesOn = outcome === "nak" || triesForEver;
    if (goesOn && packets === 0) return false;

    head.set(Overlay.BYTES, length - bytes);
    head.set(Overlay.PAGE, Math.floor((offset + bytes) / PAGE));
    head.set(Overlay.OFFSET, (offset + bytes) % PAGE);
    head.set(Overlay.TOGGLE, head.get(Overlay.TOGGLE) + packets);
    const endedWell = outcome === "done" || outcome === "short";
    if (!goesOn) {
      head.set(Overlay.ACTIVE, 0);
      head.set(Overlay.HALTED, Number(!endedWell));
      head.set(Overlay.BABBLE, Number(outcome === "babble"));
      head.set(Overlay.NO_ANSWER, Number(outcome === "silent"));
      if (outcome === "silent") head.set(Overlay.TRIES, 0);
      this.hasFinished ||= outcome === "short" || head.get(Overlay.INTERRUPT) === 1;
      this.hasFailed ||= !endedWell;
      const transfer = this.transfer(head.get(Head.CURRENT) & Link.ADDRESS.mask);
      transfer.words[Transfer.ACTIVE.word] = head.words[Overlay.ACTIVE.word]!;
      transfer.store(Transfer.ACTIVE.word);
    }
    head.store(Overlay.ACTIVE.word, Overlay.OFFSET.word);
    return endedWell;
  }

  private transfer(address: number): Descriptor {
    return new Descriptor(this.memory, "A transfer descriptor", address >>> 0, TRANSFER_WORDS);
  }

  /** Copies the next transfer into the queue head, if it is ready. */
  private advance(head: Descriptor): boolean {
    const cameShort = head.get(Overlay.BYTES) > 0 && !head.get(Overlay.ALTERNATE.END);
    const next = cameShort ? Overlay.ALTERNATE : Overlay.NEXT;
    if (head.get(next.END)) return false;
    const transfer = this.transfer(head.pointer(next.ADDRESS));
    if (!transfer.get(Transfer.ACTIVE)) return false;
    const toggle = head.get(Overlay.TOGGLE);
    head.set(Head.CURRENT, transfer.address);
    head.words.set(transfer.words, OVERLAY_WORD);
    if (!head.get(Head.TOGGLE_FROM_TRANSFER)) head.set(Overlay.TOGGLE, toggle);
    head.store(Head.CURRENT.word, head.words.length - 1);
    return true;
  }
}
