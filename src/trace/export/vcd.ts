// Pins, PWM outputs and interrupt lines as a Value Change Dump (IEEE 1364), for waveform viewers.
import { setImmediate as nextTurn } from "node:timers/promises";
import { UserError } from "../../base/user-error.ts";
import { openScratchFile } from "../../host/files/scratch.ts";
import { FileStore } from "../../host/media/file-store.ts";
import type { TraceFile } from "../read/trace-file.ts";
import type { Edge, TraceRecord, Wave } from "../record.ts";
import { forwards } from "./timeline.ts";

const SCOPES = { pin: "pins", pwm: "pwm", irq: "interrupts" };
/** A fast wave has more edges than a viewer can hold. After this many under one setting, it shows as unknown. */
const MOST_EDGES = 1_000_000;
const MOST_SIGNALS = 10_000;
const PIECE = 1 << 16;

interface Signal {
  readonly op: keyof typeof SCOPES;
  readonly name: string;
  readonly code: string;
  readonly initial: number;
  level: number;
}

/** A wave that is being turned into edges. */
interface Oscillator {
  readonly wave: Wave;
  next: number;
  edges: number;
}

/** The changes of value, and the signals that turn up among them. */
class Changes {
  readonly signals = new Map<string, Signal>();
  private readonly oscillators = new Map<Signal, Oscillator>();
  private text = "";
  private time = 0;

  *of(records: readonly TraceRecord[]): Generator<string> {
    for (const record of records) {
      while (this.oscillate(record.ns)) if (this.text.length > PIECE) yield this.take();
      if (record.op === "reset") {
        for (const signal of this.signals.values()) if (signal.op === "irq") this.set(signal, record.ns, 0);
      } else if ("level" in record) this.change(record);
    }
    yield this.take();
  }

  /** So that the dump lasts as long as the trace. */
  end(ns: number): string {
    return Math.round(ns) > this.time ? `#${Math.round(ns)}\n` : "";
  }

  private change(record: Edge | Wave): void {
    const { op, name, level, ns } = record;
    let signal = this.signals.get(op + name);
    if (!signal) {
      if (this.signals.size === MOST_SIGNALS) throw new UserError(`More than ${MOST_SIGNALS} signals. Use --filter`);
      // An edge tells what the level was before it.
      const initial = op === "pwm" ? 0 : 1 - level;
      signal = { op, name, code: `s${this.signals.size}`, initial, level: initial };
      this.signals.set(op + name, signal);
    }
    this.set(signal, ns, level);
    if (record.op !== "pwm") return;
    this.oscillators.set(signal, { wave: record, next: record.edge ?? Number.POSITIVE_INFINITY, edges: 0 });
  }

  /** Writes the earliest edge of any wave, if it comes by `ns`. */
  private oscillate(ns: number): boolean {
    let due: [Signal, Oscillator] | undefined;
    for (const entry of this.oscillators) if (entry[1].next <= (due?.[1].next ?? ns)) due = entry;
    if (!due) return false;
    const [signal, oscillator] = due;
    const { period, high = 0 } = oscillator.wave;
    if (++oscillator.edges > MOST_EDGES) {
      this.set(signal, oscillator.next, Number.NaN);
      return this.oscillators.delete(signal);
    }
    this.set(signal, oscillator.next, 1 - signal.level);
    oscillator.next += period ? (signal.level ? high : period - high) : Number.POSITIVE_INFINITY;
    return true;
  }

  private set(signal: Signal, ns: number, level: number): void {
    if (level === signal.level) return;
    signal.level = level;
    this.text += `${this.end(ns)}${Number.isNaN(level) ? "x" : level}${signal.code}\n`;
    this.time = Math.max(this.time, Math.round(ns));
  }

  private take(): string {
    const { text } = this;
    this.text = "";
    return text;
  }
}

function header(signals: readonly Signal[]): string {
  const declare = ({ code, name }: Signal) => `$var wire 1 ${code} ${name.replace(/\W/g, "_") || "_"} $end`;
  const scopes = Object.entries(SCOPES).flatMap(([op, scope]) => {
    const members = signals.filter((signal) => signal.op === op);
    members.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    return members.length > 0 ? [`$scope module ${scope} $end`, ...members.map(declare), "$upscope $end"] : [];
  });
  const definitions = ["$version gr8 trace export $end", "$timescale 1ns $end", ...scopes, "$enddefinitions $end"];
  return [...definitions, "#0", "$dumpvars", ...signals.map(({ initial, code }) => initial + code), "$end\n"].join(
    "\n",
  );
}

/** The signals must be declared first and are known last, so the changes wait on disk. Each turn lets Ctrl-C in. */
export async function* toVcd({ batches, name }: TraceFile): AsyncGenerator<string | Buffer> {
  const changes = new Changes();
  const scratch = openScratchFile();
  const spool = new FileStore(scratch.name, scratch.descriptor);
  let length = 0;
  try {
    let latest = 0;
    for await (const batch of forwards(batches)) {
      for (const text of changes.of(batch)) {
        // The changes are ASCII.
        spool.write(length, Buffer.from(text));
        length += text.length;
        await nextTurn();
      }
      latest = batch.at(-1)?.ns ?? latest;
    }
    if (changes.signals.size === 0) {
      throw new UserError(
        `${name}: no pin, PWM output or interrupt line changes. Trace with irq,pin,pwm in the filter`,
      );
    }
    yield header([...changes.signals.values()]);
    for (let at = 0; at < length; at += PIECE) {
      const piece = Buffer.allocUnsafe(Math.min(PIECE, length - at));
      spool.read(at, piece);
      yield piece;
      await nextTurn();
    }
    yield changes.end(latest);
  } finally {
    spool.close();
  }
}
