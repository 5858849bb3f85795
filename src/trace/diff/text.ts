// Compares lines: what passes through a serial port in one direction, or the transfers on a bus.
import { Aligner, type Gap, type Item, mix } from "./align.ts";
import { type Both, both, type Side } from "./sides.ts";

/** In bytes. A longer line is cut into several. */
const LONGEST_LINE = 400;
const MOST_KEPT = 10_000;
const [LINE_FEED, CARRIAGE_RETURN] = [10, 13];
/** `[   1.234567]` or `[12:30:01.250]`, with which logs start their lines. */
const TIME_STAMP = /^\[ *\d[\d:]*[.:][\d,.]+\]/;

export interface Line extends Item {
  readonly text: string;
  readonly ns: number;
}

export interface TextDifferences {
  /** `Text that UART1 sent`. */
  readonly title: string;
  readonly places: Gap<Line>[];
  /** The lines without a match in each run, kept or not. */
  readonly totals: Both<number>;
}

export class TextComparison {
  readonly aligner = new Aligner<Line>((gap) => this.keep(gap));
  private readonly gaps: Gap<Line>[] = [];
  private readonly totals = both(() => 0);
  private readonly open = both(() => ({ bytes: Buffer.alloc(LONGEST_LINE), length: 0, ns: 0 }));

  constructor(
    private readonly title: string,
    private readonly onWait: (side: Side) => void,
  ) {}

  add(side: Side, byte: number, ns: number): void {
    const line = this.open[side];
    if (line.length === 0) line.ns = ns;
    line.bytes[line.length++] = byte;
    if (byte === LINE_FEED || line.length === LONGEST_LINE) this.endLine(side);
  }

  endLine(side: Side): void {
    const line = this.open[side];
    if (line.length === 0) return;
    const bytes = line.bytes.subarray(0, line.length);
    line.length = 0;
    const whole = bytes.toString();
    const start = TIME_STAMP.exec(whole)?.[0].length ?? 0;
    const hash = bytes.subarray(start).reduce(mix, 0);
    const ending = bytes.at(-1) !== LINE_FEED ? 0 : bytes.at(-2) === CARRIAGE_RETURN ? 2 : 1;
    this.addLine(side, whole.slice(0, whole.length - ending), line.ns, hash);
  }

  addLine(side: Side, text: string, ns: number, hash = Buffer.from(text).reduce(mix, 0)): void {
    this.aligner.pending[side].push({ effect: hash, content: hash, text, ns });
    this.onWait(side);
  }

  /** A line that both runs have, but at different places, is left out. */
  differences(): TextDifferences {
    const spare = both((side) => {
      const counts = new Map<number, number>();
      for (const gap of this.gaps)
        for (const { content } of gap[side]) counts.set(content, (counts.get(content) ?? 0) + 1);
      return counts;
    });
    const totals = both((side) => this.totals[side]);
    const isAlone = (side: Side, { content }: Line) => {
      const others = spare[1 - side]!.get(content);
      if (!others) return true;
      spare[1 - side]!.set(content, others - 1);
      totals[side]--;
      return false;
    };
    const places = this.gaps.map((gap) => both((side) => gap[side].filter((line) => isAlone(side, line))));
    return { title: this.title, places: places.filter(([a, b]) => a.length + b.length > 0), totals };
  }

  private keep(gap: Gap<Line>): void {
    const kept = both((side) => gap[side].slice(0, Math.max(0, MOST_KEPT - this.totals[side])));
    this.totals[0] += gap[0].length;
    this.totals[1] += gap[1].length;
    if (kept[0].length + kept[1].length > 0) this.gaps.push(kept);
  }
}
