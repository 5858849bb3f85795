// Samples the call stack once in each interval of guest time, and adds that interval to the stack's time.
import { printable } from "../../base/printable.ts";
import type { Places } from "../../debug/places.ts";
import type { SymbolTable } from "../../debug/symbols/table.ts";
import type { Machine, Sampler } from "../../machine/machine.ts";
import { type Site, StackWalker } from "./stack-walker.ts";
import { type FoldedStack, IDLE } from "./stacks.ts";

/** One stack. Its children go one frame deeper, by site or by a name of our own. */
interface StackNode {
  microseconds: number;
  children?: Map<Site | string, StackNode>;
}

const NS_PER_US = 1000;
/** Unless the user chooses, an interval is this share of the time so far, so that a short run gets enough samples too. */
const USUAL = { share: 1 / 64, shortest: 20, longest: 4000 };
/** Past this many, a new stack counts for its longest known beginning, so that memory stays bounded. */
const MOST_NODES = 1_000_000;
/** Samples in User mode to let pass after a process could not be named, since finding that out is slow. */
const NAMING_PATIENCE = 2000;

/** A fraction that seems random, and is the same in every run. */
function scatter(index: number): number {
  let hash = Math.imul(index ^ (index >>> 16), 0x45d9f3b);
  hash = Math.imul(hash ^ (hash >>> 16), 0x45d9f3b);
  return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
}

/** Outermost first: the site's function, and then those that were inlined into it. */
function namesOf({ name, isUser, described }: Site): string[] {
  const inlined = described?.dwarf.inlinedAt(described.linked) ?? [];
  return [name ?? (isUser ? "[user]" : "[unknown]"), ...inlined];
}

export class Profiler implements Sampler {
  due = 0;
  samples = 0;
  /** In microseconds: when sampling began, and the interval that `due` lies in. */
  private origin = 0;
  private start = 0;
  private end = 0;
  private readonly walker: StackWalker;
  private readonly root: StackNode = { microseconds: 0 };
  private readonly sites = new Set<Site>();
  private nodes = 0;
  private unnamed = 0;

  constructor(
    private readonly machine: Pick<Machine, "clock" | "cpu" | "memories" | "on">,
    symbols: Pick<SymbolTable, "describe" | "onMove">,
    private readonly places: Places,
    private readonly interval: number | undefined,
  ) {
    this.walker = new StackWalker(machine, symbols, places);
    symbols.onMove(() => this.walker.forget());
    this.resume();
  }

  /** Starts the intervals afresh, after guest time has jumped. */
  resume(): void {
    this.origin = Math.ceil(this.machine.clock.now / NS_PER_US);
    this.end = this.origin;
    this.advance();
  }

  sample(): void {
    const { start } = this;
    this.advance();
    const sites = this.walker.walk();
    const process = sites.at(-1)?.isUser ? this.processName() : undefined;
    let node = process ? this.childOf(this.root, process) : this.root;
    for (let depth = sites.length - 1; depth >= 0; depth--) node = this.childOf(node, sites[depth]!);
    if (this.machine.cpu.waiting) node = this.childOf(node, IDLE);
    node.microseconds += this.start - start;
    this.samples++;
  }

  /** In the order of their text. */
  folded(): FoldedStack[] {
    // The reader of DWARF keeps only a few units at a time, so it is asked in order.
    const sites = [...this.sites].sort((a, b) => (a.described?.linked ?? 0) - (b.described?.linked ?? 0));
    const asFrames = (names: readonly string[]) => names.map((name) => printable(name).replaceAll(";", ",")).join(";");
    const frames = new Map(sites.map((site) => [site, asFrames(namesOf(site))]));
    const counts = new Map<string, number>();
    const visit = ({ microseconds, children = new Map() }: StackNode, stack: string) => {
      if (microseconds > 0) counts.set(stack || "[unknown]", (counts.get(stack || "[unknown]") ?? 0) + microseconds);
      for (const [key, child] of children)
        visit(child, `${stack && `${stack};`}${typeof key === "string" ? asFrames([key]) : frames.get(key)}`);
    };
    visit(this.root, "");
    return [...counts].sort(([a], [b]) => (a < b ? -1 : 1));
  }

  /** Goes to the first interval whose sample is yet to come. */
  private advance(): void {
    const { now } = this.machine.clock;
    const { interval } = this;
    do {
      const share = Math.floor((this.end - this.origin) * USUAL.share);
      const length = interval ?? Math.min(Math.max(share, USUAL.shortest), USUAL.longest);
      const slept = interval || length === USUAL.longest ? Math.floor((now / NS_PER_US - this.end) / length) : 0;
      this.start = this.end + Math.max(slept, 0) * length;
      this.end = this.start + length;
      // A sample's place in its interval varies, or it would keep step with a guest's timer and see only the same code.
      this.due = Math.floor((this.start + scatter(this.start) * length) * NS_PER_US);
    } while (this.due <= now);
  }

  private childOf(node: StackNode, key: Site | string): StackNode {
    const known = node.children?.get(key);
    if (known || this.nodes === MOST_NODES) return known ?? node;
    const child = { microseconds: 0 };
    node.children ??= new Map();
    node.children.set(key, child);
    this.nodes++;
    if (typeof key === "object") this.sites.add(key);
    return child;
  }

  private processName(): string | undefined {
    const name = this.unnamed % NAMING_PATIENCE === 0 ? this.places.processName() : undefined;
    this.unnamed = name ? 0 : this.unnamed + 1;
    return name;
  }
}
