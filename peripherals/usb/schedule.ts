// What EHCI and OHCI share: descriptors in memory, buffers that span pages, and the run of packets that fills one.
import type { DmaPort, Reporter } from "../kit/index.ts";
import { type Pipe, type Refusal, transact, type UsbDevice } from "./bus.ts";

export const PAGE = 0x1000;
/** A list with more entries than this is taken for a loop. */
export const LONGEST_LIST = 256;

/** Thrown for a schedule that the controller cannot follow. */
export class BadSchedule extends Error {
  constructor(
    problem: string,
    readonly remedy: string,
  ) {
    super(problem);
  }
}

/** False, after a report, if the work met a bad schedule. */
export function follows(report: Reporter, work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (!(error instanceof BadSchedule)) throw error;
    report.misuse("bad-descriptor", error.message, error.remedy);
    return false;
  }
}

export function looping(list: string): BadSchedule {
  return new BadSchedule(`The ${list} loops, or has over ${LONGEST_LIST} entries`, "Check its links");
}

/** Bits of one word of a descriptor. */
export interface Slice {
  readonly word: number;
  readonly lsb: number;
  readonly mask: number;
}

export function slice(word: number, msb: number, lsb = msb): Slice {
  return { word, lsb, mask: (2 ** (msb + 1) - 2 ** lsb) >>> 0 };
}

function outsideRam(what: string): BadSchedule {
  return new BadSchedule(`${what} is outside RAM`, "Give the controller physical addresses");
}

/** A copy of some words in memory. */
export class Descriptor {
  readonly words: Uint32Array;

  /** `what` names it in reports. Address 0 is SRAM, but here it is always a null pointer. */
  constructor(
    private readonly memory: DmaPort,
    what: string,
    readonly address: number,
    length: number,
  ) {
    this.words = new Uint32Array(length);
    if (address === 0) throw new BadSchedule(`${what} is at address 0`, "Check for a null or looping link");
    if (!memory.read(address, new Uint8Array(this.words.buffer))) throw outsideRam(what);
  }

  get({ word, lsb, mask }: Slice): number {
    return (this.words[word]! & mask) >>> lsb;
  }

  /** The bits where they lie, as for an aligned address. */
  pointer({ word, mask }: Slice): number {
    return (this.words[word]! & mask) >>> 0;
  }

  set({ word, lsb, mask }: Slice, value: number): void {
    this.words[word] = (this.words[word]! & ~mask) | ((value << lsb) & mask);
  }

  /** Writes back these words only, since the driver may own the rest. */
  store(first: number, last = first): void {
    this.memory.write(this.address + first * 4, new Uint8Array(this.words.buffer, first * 4, (last - first + 1) * 4));
  }
}

export interface Transfer extends Pipe {
  readonly packetSize: number;
  /** The buffer starts `offset` bytes into the first of these, and runs on through the rest. */
  readonly pages: readonly number[];
  readonly offset: number;
  readonly length: number;
  /** An interrupt endpoint gets only so many each time that it is polled. */
  readonly mostPackets: number;
}

export interface Progress {
  /** `babble` is a packet too large for the endpoint or the buffer. Running out of packets counts as `nak`. */
  readonly outcome: "done" | "short" | "babble" | Refusal;
  readonly bytes: number;
  readonly packets: number;
}

function copy(memory: DmaPort, { pages, offset, token }: Transfer, data: Uint8Array): void {
  for (let done = 0; done < data.length; ) {
    const within = (offset + done) % PAGE;
    const address = pages[Math.floor((offset + done) / PAGE)]! + within;
    const piece = data.subarray(done, done + PAGE - within);
    if (!(token === "in" ? memory.write(address, piece) : memory.read(address, piece))) throw outsideRam("A buffer");
    done += piece.length;
  }
}

function exchange(device: UsbDevice | undefined, transfer: Transfer, data: Uint8Array): Progress {
  const { packetSize, length, token, mostPackets } = transfer;
  let bytes = 0;
  let packets = 0;
  while (packets < mostPackets) {
    const room = data.subarray(bytes, bytes + packetSize);
    const packet = transact(device, transfer, room);
    if (typeof packet === "string") return { outcome: packet, bytes, packets };
    if (packet.length > room.length) return { outcome: "babble", bytes, packets };
    if (token === "in") room.set(packet);
    bytes += packet.length;
    packets++;
    if (bytes === length) return { outcome: "done", bytes, packets };
    if (packet.length < packetSize) return { outcome: "short", bytes, packets };
  }
  return { outcome: "nak", bytes, packets };
}

/** Moves packets until the buffer is done or the device stops it. */
export function runTransfer(memory: DmaPort, device: UsbDevice | undefined, transfer: Transfer): Progress {
  const { pages, offset, length, packetSize, token } = transfer;
  if (length < 0 || offset + length > pages.length * PAGE)
    throw new BadSchedule("A transfer descriptor's length does not fit its pages", "Split the transfer");
  if (packetSize === 0) throw new BadSchedule("An endpoint's packet size is 0", "Copy it from the device's descriptor");
  const data = new Uint8Array(length);
  if (token !== "in") copy(memory, transfer, data);
  const progress = exchange(device, transfer, data);
  if (token === "in") copy(memory, transfer, data.subarray(0, progress.bytes));
  return progress;
}
