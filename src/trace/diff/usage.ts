// How the two runs use each register, which is what tells a difference that matters from one of timing.
import { inRegister } from "../explain.ts";
import { blockOf } from "../places.ts";
import type { Access } from "../record.ts";
import { type Item, mix } from "./align.ts";
import { isInDram, type Role, roleOf } from "./roles.ts";
import { type Both, both, type Side } from "./sides.ts";

/** What is done this often in one run, and at least half as often as this in the other, is routine. */
export const OFTEN = 8;
/** These keep memory bounded. An action that is not counted is taken to be a rare one. */
const MOST_KINDS_IN_A_REGISTER = 8192;
const MOST_KINDS = 200_000;

/**
 * A write, or a burst of accesses to a FIFO. Its `content` stands for the value, and its `effect` for the bits that it
 * changed or set off. So one bit that differs does not make every later write of that register differ too.
 */
export interface Action extends Item {
  readonly usage: Usage;
  readonly record: Access;
  readonly accesses: number;
}

export class Usage {
  readonly name: string;
  readonly block: string;
  readonly role: Role;
  readonly accesses = both(() => 0);
  /** Of all values in their order, to tell whether anything at all differs. */
  readonly digests = both(() => 0);
  private readonly distinctValues = both(() => 0);
  private readonly times = new Map<number, Both<number>>();
  /** The last value written; for a message, the last three bytes. */
  private readonly held: Both<number>;
  private readonly resetValue: number;

  constructor(
    example: Access,
    private readonly budget: { kinds: number },
  ) {
    this.block = blockOf(example);
    this.name = example.layout ? example.reg! : `(${this.block})`;
    this.role = roleOf(example);
    this.resetValue = example.layout?.reset ?? 0;
    this.held = both(() => this.resetValue);
  }

  /** Both runs keep giving it new values, as a tickless kernel does with its timer. */
  get followsTheClock(): boolean {
    const [a, b] = this.distinctValues;
    return this.role === "interval" && Math.max(a, b) >= OFTEN && Math.min(a, b) > 1;
  }

  reset(side: Side): void {
    this.held[side] = this.resetValue;
  }

  note(side: Side, { value }: Access): void {
    this.accesses[side]++;
    this.digests[side] = mix(this.digests[side], value);
  }

  /** The hashes of an access. They come from writes alone, since QEMU's log does not say what a register held. */
  identify(side: Side, record: Access): Item {
    const { layout, address, value } = record;
    const place = mix(record.op === "write" ? 1 : 2, address);
    const plain = (word: number) => ({ effect: mix(place, word), content: mix(place, word) });
    if (!layout || this.role === "port") return plain(value);
    if (layout.spec.freeRunning || (this.role === "pointer" && isInDram(value))) return plain(-1);
    const before = this.held[side];
    if (this.role === "message") {
      this.held[side] = ((before << 8) | (value & 0xff)) & 0xffffff;
      return plain(this.held[side]);
    }
    const { word, lanes } = inRegister(record, layout);
    this.held[side] = (before & ~lanes) | word;
    const stored = layout.masks["read-write"] | ~layout.declared;
    const changed = (before ^ word) & lanes & stored;
    const acting = ~stored & ~layout.masks["read-only"];
    return { effect: mix(mix(place, changed), word & (changed | acting)), content: mix(place, value) };
  }

  count(side: Side, { effect, content }: Item): void {
    if (this.tally(side, content) === 1) this.distinctValues[side]++;
    if (effect !== content) this.tally(side, effect);
  }

  /** Both runs do this again and again, so timing decides just where and how often. */
  isRoutine({ effect, content }: Item): boolean {
    return this.followsTheClock || isOften(this.times.get(content)) || isOften(this.times.get(effect));
  }

  /** Both runs do this the same number of times, so one without a match has only moved. */
  isBalanced({ effect, content }: Item): boolean {
    return [effect, content].map((hash) => this.times.get(hash)).some((times) => times && times[0] === times[1]);
  }

  private tally(side: Side, hash: number): number {
    let times = this.times.get(hash);
    if (!times) {
      if (this.times.size === MOST_KINDS_IN_A_REGISTER || this.budget.kinds === 0) return 0;
      this.budget.kinds--;
      times = [0, 0];
      this.times.set(hash, times);
    }
    return ++times[side];
  }
}

function isOften(times: Both<number> | undefined): boolean {
  return times !== undefined && Math.max(times[0], times[1]) >= OFTEN && Math.min(times[0], times[1]) >= OFTEN / 2;
}

/** The addresses of a block that are no register share one entry, so there are only as many as the chip has names. */
export class Usages {
  readonly byName = new Map<string, Usage>();
  private readonly budget = { kinds: MOST_KINDS };

  of(record: Access): Usage {
    let usage = this.byName.get(record.layout ? record.reg! : `(${blockOf(record)})`);
    if (!usage) {
      usage = new Usage(record, this.budget);
      this.byName.set(usage.name, usage);
    }
    return usage;
  }

  reset(side: Side): void {
    for (const usage of this.byName.values()) usage.reset(side);
  }
}
