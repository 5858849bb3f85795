// Tracing of one machine, switched on and off at any time: its filter, its ring of recent records, and its output.
import type { Gr8 } from "../../chip/gr8.ts";
import { type Filter, parseFilter } from "../filter.ts";
import { isAccess, type TraceRecord } from "../record.ts";
import { attachProbe, type Symbols } from "./probe.ts";

type MachineView = Pick<Gr8, "bus" | "clock" | "cpu" | "inputs" | "off" | "on" | "pins" | "pwm">;

export const RING_SIZE = 10_000;

export interface TraceSink {
  add(record: TraceRecord): void;
}

export class Tracer {
  /** Gets every record that passes the filter. */
  sink: TraceSink | undefined;
  patterns = "";
  /** Whether each of the CPU's accesses is to carry its callers. */
  hasCallers = false;
  /** Records so far. */
  count = 0;
  private filter: Filter = () => true;
  private detach: (() => void) | undefined;
  private readonly ring: TraceRecord[] = [];
  private latest = 0;

  constructor(
    private readonly machine: MachineView,
    private readonly symbols: Symbols,
    private readonly isReplaying: () => boolean,
    private readonly callers: { list(): readonly string[] },
  ) {}

  get isOn(): boolean {
    return this.detach !== undefined;
  }

  /** Throws a UserError for bad patterns, and then changes nothing. */
  start(patterns: string): void {
    this.filter = parseFilter(patterns);
    this.patterns = patterns;
    this.detach ??= attachProbe(this.machine, this.symbols, (record) => {
      if (this.isReplaying() || !this.filter(record)) return;
      if (record.ns < this.latest) this.keep({ icount: record.icount, ns: record.ns, op: "rewind" });
      const isUnwound = this.hasCallers && isAccess(record) && record.pc !== undefined;
      this.keep(isUnwound ? { ...record, callers: this.callers.list() } : record);
    });
  }

  stop(): void {
    this.detach?.();
    this.detach = undefined;
  }

  /** The records in the ring that led up to the machine's present, oldest first. */
  recent(): TraceRecord[] {
    const records: TraceRecord[] = [];
    let horizon = this.machine.clock.now;
    for (let index = this.count - 1; index >= Math.max(0, this.count - RING_SIZE); index--) {
      const record = this.ring[index % RING_SIZE]!;
      if (record.ns > horizon) continue;
      if (record.op === "rewind") horizon = record.ns - 1;
      else records.push(record);
    }
    return records.reverse();
  }

  private keep(record: TraceRecord): void {
    this.latest = record.ns;
    this.ring[this.count++ % RING_SIZE] = record;
    this.sink?.add(record);
  }
}
