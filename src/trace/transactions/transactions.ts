// Sorts a stream of records into transactions. Each block has a decoder of its own, so their traffic may interleave.
import { NAND_MODELS } from "../../../peripherals/parts/nand-models.ts";
import { CPU_MASTER, DEBUGGER_MASTER } from "../../machine/bus.ts";
import type { Placement } from "../../machine/placement.ts";
import { REGISTER_MAP } from "../../register-map/index.ts";
import { blockOf } from "../places.ts";
import { type Access, isAccess, isDataPort, type TraceRecord } from "../record.ts";
import { type Bus, type Decoder, STALL_NS, type Story } from "./decoder.ts";
import { I2cDecoder } from "./i2c.ts";
import { MmcDecoder } from "./mmc.ts";
import { NandDecoder } from "./nand.ts";
import { DECODED_KINDS, type Setting } from "./setting.ts";
import { SpiDecoder } from "./spi.ts";
import { UartDecoder } from "./uart.ts";

export interface Transaction {
  /** From 1, in the order in which they began. */
  readonly id: number;
  readonly bus: Bus;
  readonly block: string;
  /** The access that set it going, whose caller stands for all of it. */
  readonly cause: Access;
  readonly story: Story;
  /** These cover the records that the sink has been given so far. */
  from: number;
  to: number;
  accesses: number;
}

export interface TransactionSink {
  /** Every record, in its order. */
  add(record: TraceRecord, owner: Transaction | undefined): void;
  /** After the transaction's last record. */
  end(transaction: Transaction): void;
}

/** A record that a transaction may yet claim; without one, the end of `owner`. */
interface Entry {
  readonly record: TraceRecord | undefined;
  owner: Transaction | undefined;
}

interface Channel {
  readonly placement: Placement;
  readonly decoder: Decoder;
  open: Transaction | undefined;
  /** When it last wrote or moved data. Polling is no progress. */
  activeAt: number;
  /** When its registers were last read or written. */
  touchedAt: number;
}

const DECODERS: Record<(typeof DECODED_KINDS)[number], (name: string, setting: Setting) => Decoder> = {
  UART: () => new UartDecoder(),
  TWI: (name, { parts }) =>
    new I2cDecoder(
      name,
      parts.filter(({ twi }) => name === `TWI${twi}`),
    ),
  MMC: () => new MmcDecoder(),
  NFC: (_, { nand }) => new NandDecoder(nand && NAND_MODELS[nand]),
  SPI: (name) => new SpiDecoder(name),
};

/** How far back a new transaction looks for the accesses that prepared it. */
const LEAD = { ns: 500_000, entries: 256 };
const SHORT_DELAY_NS = 20_000;
const VECTOR_SHIFT = 2;
const DMA = "DMA";
const sourceOf = (block: Placement | undefined) => block?.interrupts[0]?.number;
const DMA_SOURCE = sourceOf(REGISTER_MAP.placements.find(({ name }) => name === DMA));

const isCounterRead = (record: TraceRecord) => record.op === "read" && record.layout?.spec.freeRunning === true;

export class Transactions {
  private channels = new Map<string, Channel>();
  private busy: Channel[] = [];
  private entries: Entry[] = [];
  /** The channel that the CPU last worked for. The delays and the interrupt handling that follow are part of that. */
  private served: Channel | undefined;
  /** The channel whose registers each DMA master last touched. */
  private readonly carriers = new Map<string, Channel>();
  /** The channel that the DMA controller last worked for, and so the one that its interrupt is about. */
  private carried: Channel | undefined;
  private count = 0;
  private now = 0;

  constructor(
    private setting: Setting,
    private readonly sink: TransactionSink,
  ) {
    this.restart();
  }

  add(record: TraceRecord): void {
    if (record.op === "reset" || record.op === "rewind" || record.ns < this.now) this.restart();
    this.expire(record.ns);
    const owner = isAccess(record) ? this.ownerOfAccess(record) : this.ownerOfEvent(record);
    if (this.entries.push({ record, owner }) >= 2 * LEAD.entries) this.release(LEAD.entries);
  }

  /** Tells that time has passed with no record. */
  advance(ns: number): void {
    this.expire(Math.max(ns, this.now));
    const recent = this.entries.findIndex(({ record }) => record && record.ns > ns - LEAD.ns);
    this.release(recent < 0 ? this.entries.length : recent);
  }

  /** Hands over all that is held back. Transactions that are under way stay open. */
  release(count = this.entries.length): void {
    for (const { record, owner } of this.entries.splice(0, count)) {
      if (record && owner) {
        owner.from = Math.min(owner.from, record.ns);
        owner.to = record.ns;
        if (isAccess(record)) owner.accesses++;
      }
      if (record) this.sink.add(record, owner);
      else this.sink.end(owner!);
    }
  }

  /** Ends every transaction, and forgets all that the decoders have learned. */
  restart(setting = this.setting): void {
    for (const channel of this.busy) this.close(channel);
    this.release();
    this.setting = setting;
    this.served = undefined;
    this.carried = undefined;
    this.carriers.clear();
    this.channels = new Map();
    for (const kind of DECODED_KINDS) {
      for (const placement of REGISTER_MAP.placements) {
        if (placement.block.name !== kind || setting.partial.includes(placement.name)) continue;
        const decoder = DECODERS[kind](placement.name, setting);
        this.channels.set(placement.name, { placement, decoder, open: undefined, activeAt: 0, touchedAt: 0 });
      }
    }
  }

  private expire(ns: number): void {
    this.now = ns;
    for (const channel of this.busy) if (ns - channel.activeAt > channel.open!.story.patience) this.close(channel);
  }

  private close(channel: Channel): void {
    this.entries.push({ record: undefined, owner: channel.open });
    channel.open = undefined;
    this.busy = this.busy.filter((other) => other !== channel);
  }

  private ownerOfEvent(record: TraceRecord): Transaction | undefined {
    if (record.op !== "irq") return undefined;
    const channel = record.name === DMA ? this.carried : this.channels.get(blockOf(record));
    if (record.level) this.served = channel;
    return channel?.open;
  }

  private ownerOfAccess(access: Access): Transaction | undefined {
    const block = blockOf(access);
    const channel = access.layout && this.channels.get(block);
    const isDma = access.master !== CPU_MASTER && access.master !== DEBUGGER_MASTER;
    if (channel) {
      // A UART takes a character at once, so a delay that follows one is for something else.
      if (!isDma) this.served = channel.decoder.bus === "text" && isDataPort(access.layout!) ? undefined : channel;
      else if (this.carriers.size < LEAD.entries) this.carriers.set(access.master, channel);
      if (isDma) this.carried = channel;
      return this.decode(channel, access);
    }
    if (this.setting.isChosen) return undefined;
    if (isDma) {
      if (access.layout) this.carriers.delete(access.master);
      const carrier = this.carriers.get(access.master) ?? this.channels.get(access.master.toUpperCase());
      if (carrier) carrier.activeAt = access.ns;
      else this.carried = undefined;
      return carrier?.open;
    }
    if (block === "INTC" && access.layout) this.served = this.servedAfter(access);
    else if (isCounterRead(access) ? !this.isAwaited : !(block === DMA && this.isServedByDma)) this.served = undefined;
    return this.served?.open;
  }

  /** Whether a delay now is a wait for the served block. A long one after the transaction's end is for something else. */
  private get isAwaited(): boolean {
    const { served } = this;
    return (
      served?.open !== undefined &&
      (served.open.story.patience === STALL_NS || this.now - served.touchedAt < SHORT_DELAY_NS)
    );
  }

  /** A NAND driver sets up a channel in the middle of its operation, before that channel has moved anything. */
  private get isServedByDma(): boolean {
    return this.served === this.carried || this.served?.decoder.bus === "nand";
  }

  /** A handler asks which source it is, and acknowledges or masks that one alone. */
  private servedAfter({ op, layout, value, was = 0 }: Access): Channel | undefined {
    const { served, carried } = this;
    if (op === "read") {
      if (!layout!.name.includes("VECTOR") || value === 0) return served;
      const source = value >>> VECTOR_SHIFT;
      return source === DMA_SOURCE ? carried : this.busy.find(({ placement }) => sourceOf(placement) === source);
    }
    const sources = [sourceOf(served?.placement), served === carried ? DMA_SOURCE : undefined];
    const bits = sources.flatMap((source) => (source === undefined ? [] : 2 ** (source % 32)));
    return bits.includes(value) || bits.includes((value ^ was) >>> 0) ? served : undefined;
  }

  private decode(channel: Channel, access: Access): Transaction | undefined {
    const { decoder, placement, open } = channel;
    channel.touchedAt = access.ns;
    const story = decoder.see(access, open?.story);
    if (story !== open?.story) {
      if (story) channel.activeAt = access.ns;
      const { ns } = access;
      const next = story && {
        id: ++this.count,
        bus: decoder.bus,
        block: placement.name,
        cause: access,
        story,
        from: ns,
        to: ns,
        accesses: 0,
      };
      if (open) this.close(channel);
      if (next) {
        this.claimLead(decoder, next);
        this.busy = [...this.busy, channel];
      }
      channel.open = next;
    }
    if (access.op === "write" || isDataPort(access.layout!)) channel.activeAt = access.ns;
    return channel.open;
  }

  /** Gives a new transaction the accesses that prepared it, and the delays between them. */
  private claimLead(decoder: Decoder, transaction: Transaction): void {
    const { entries } = this;
    let delays: Entry[] = [];
    let left = decoder.longestLead;
    const earliest = Math.max(0, entries.length - LEAD.entries);
    for (let index = entries.length - 1; index >= earliest && left > 0; index--) {
      const entry = entries[index]!;
      const { record, owner } = entry;
      if (!record || !isAccess(record)) continue;
      if (record.ns < transaction.cause.ns - LEAD.ns || record === owner?.cause) {
        if (!owner || owner.block === transaction.block) return;
      } else if (record.layout && blockOf(record) === transaction.block) {
        if (!decoder.leadsUp(record, owner !== undefined)) return;
        for (const claimed of [entry, ...delays]) claimed.owner = transaction;
        delays = [];
        left--;
      } else if (isCounterRead(record) && !this.setting.isChosen && (!owner || owner.block === transaction.block)) {
        delays.push(entry);
      }
    }
  }
}
