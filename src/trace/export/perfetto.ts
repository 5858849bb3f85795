// Perfetto's protobuf trace: a track for each block, with accesses as instants, polls as slices and levels as counters.
import { PbfWriter } from "pbf";
import { hex } from "../../base/numbers.ts";
import { formatValue } from "../explain.ts";
import { folded, type Run } from "../fold.ts";
import { blockOf, callerOf, targetOf } from "../places.ts";
import type { TraceFile } from "../read/trace-file.ts";
import { explainRun } from "../readable.ts";
import { isAccess } from "../record.ts";
import { forwards } from "./timeline.ts";

// Field numbers of the messages in Perfetto's schema.
const TRACE = { packet: 1 };
const PACKET = { timestamp: 8, sequence: 10, event: 11, flags: 13, track: 60 };
const TRACK = { uuid: 1, name: 2, parent: 5, counter: 8 };
const EVENT = { annotation: 4, type: 9, track: 11, name: 23, count: 30, fraction: 44 };
const ANNOTATION = { text: 6, name: 10 };

const EventType = { BEGIN: 1, END: 2, INSTANT: 3, COUNTER: 4 };
const STATE_CLEARED = 1;
const SEQUENCE = 1;
const MOST_TRACKS = 10_000;

class Packets {
  private out = new PbfWriter();
  private readonly tracks = new Map<string, number>();
  /** The tracks of the interrupt lines that are raised, which a reset lowers. */
  private readonly raised = new Set<number>();

  constructor() {
    this.packet(() => this.out.writeVarintField(PACKET.flags, STATE_CLEARED));
  }

  take(): Uint8Array {
    const bytes = this.out.finish();
    this.out = new PbfWriter();
    return bytes;
  }

  add(run: Run): void {
    const { first, last, count } = run;
    const block = this.track(blockOf(last));
    if (last.op === "irq" || last.op === "pin") {
      const track = this.track(`${last.op} ${last.name}`, block, true);
      if (last.op === "irq") this.raised[last.level ? "add" : "delete"](track);
      this.level(track, last.ns, last.level);
    } else if (last.op === "pwm") {
      const duty = last.period ? last.high! / last.period : last.level;
      const track = this.track(`${last.name} duty`, block, true);
      this.event(EventType.COUNTER, track, last.ns, () => this.out.writeDoubleField(EVENT.fraction, duty));
      this.event(EventType.INSTANT, block, last.ns, () => this.describe(last.name, run));
    } else if (count > 1) {
      // The reads of one loop overlap, which slices on one track may not.
      const track = this.track(`polls of ${targetOf(last)}`, block);
      this.event(EventType.BEGIN, track, first.ns, () => this.describe(`poll x${count}`, run));
      this.event(EventType.END, track, last.ns, () => {});
    } else {
      this.event(EventType.INSTANT, block, last.ns, () => this.describe(`${last.op} ${targetOf(last)}`.trim(), run));
    }
    if (last.op !== "reset") return;
    for (const track of this.raised) this.level(track, last.ns, 0);
    this.raised.clear();
  }

  private describe(name: string, run: Run): void {
    const { out } = this;
    const { last } = run;
    const access = isAccess(last) && { value: formatValue(last), caller: callerOf(last), address: hex(last.address) };
    out.writeStringField(EVENT.name, name);
    for (const [key, text] of Object.entries({ ...access, meaning: explainRun(run) })) {
      this.message(EVENT.annotation, () => {
        out.writeStringField(ANNOTATION.name, key);
        out.writeStringField(ANNOTATION.text, text);
      });
    }
  }

  private level(track: number, ns: number, level: number): void {
    this.event(EventType.COUNTER, track, ns, () => this.out.writeVarintField(EVENT.count, level));
  }

  private event(type: number, track: number, ns: number, details: () => void): void {
    this.packet(() => {
      this.out.writeVarintField(PACKET.timestamp, Math.round(ns));
      this.message(PACKET.event, () => {
        this.out.writeVarintField(EVENT.type, type);
        this.out.writeVarintField(EVENT.track, track);
        details();
      });
    });
  }

  /** Declares it on first use. */
  private track(wanted: string, parent?: number, isCounter = false): number {
    const isAllowed = this.tracks.size < MOST_TRACKS || this.tracks.has(wanted);
    const name = isAllowed ? wanted : `other ${isCounter ? "levels" : "accesses"}`;
    const known = this.tracks.get(name);
    if (known) return known;
    const uuid = this.tracks.size + 1;
    this.tracks.set(name, uuid);
    this.packet(() =>
      this.message(PACKET.track, () => {
        this.out.writeVarintField(TRACK.uuid, uuid);
        this.out.writeStringField(TRACK.name, name);
        if (parent) this.out.writeVarintField(TRACK.parent, parent);
        if (isCounter) this.message(TRACK.counter, () => {});
      }),
    );
    return uuid;
  }

  private packet(body: () => void): void {
    this.message(TRACE.packet, () => {
      this.out.writeVarintField(PACKET.sequence, SEQUENCE);
      body();
    });
  }

  private message(field: number, body: () => void): void {
    this.out.writeMessage(field, body, undefined);
  }
}

export async function* toPerfetto({ batches }: TraceFile): AsyncGenerator<Uint8Array> {
  const packets = new Packets();
  for await (const runs of folded(forwards(batches))) {
    for (const run of runs) packets.add(run);
    yield packets.take();
  }
}
