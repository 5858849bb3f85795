// Collects the reasons why the machine stopped, and remembers them so that it can go on from there.
import type { Stop } from "../../../gdbstub/index.ts";
import type { Machine } from "../../machine/machine.ts";

/** Something that the user set, as a filter sees it. A client's are known by their virtual addresses. */
export type Subject =
  | { readonly kind: "breakpoint"; readonly address: number }
  | { readonly kind: "watchpoint"; readonly address: number; readonly length: number }
  | { readonly kind: "bus-watchpoint"; readonly id: number };

/** False to let the machine run on. It must go by the machine's state alone, so that it holds in reverse too. */
export type Filter = (subject: Subject) => boolean;

export interface Hit {
  /** The breakpoint, watchpoint or catch that was hit. */
  readonly source: object;
  /** How to report it, if the client set it up and so will recognise it. */
  readonly stop?: Stop;
  /** Words for the user. Called once the machine has stopped, if at all. */
  readonly explain?: () => string | Promise<string>;
  /** It stopped an instruction that has yet to run. */
  readonly isAhead?: boolean;
  /** If given, filters may hold the hit back. */
  readonly subject?: Subject;
  /** The instruction count before what it reports. If given, a search backwards goes there. */
  readonly since?: number;
}

export class Hits {
  readonly filters = new Set<Filter>();
  private pending: Hit[] = [];
  /** What has already stopped the instruction that is about to run. Weak, or it would keep what clients have removed. */
  private passed = new WeakSet<object>();
  private passedAt = { instructions: -1, pc: -1 };
  /** The sources that the server reports in its own words: catches, bus watchpoints and BKPT. */
  private readonly catchers = new WeakSet<object>();
  /** Whether one of those has stopped the instruction at `passedAt`, in this run or before a snapshot was saved. */
  private caught: "here" | "earlier" | undefined;

  constructor(
    private readonly machine: Pick<Machine, "cpu" | "on" | "stop">,
    private readonly areIgnored: () => boolean,
  ) {
    for (const event of ["reset", "restore"] as const) machine.on(event, () => this.forgetPassed());
  }

  /** For a CPU hook to return: true to stop before the current instruction, unless this source already has. */
  before(hit: Hit): boolean {
    if (this.isHeldBack(hit)) return false;
    const isCatcher = hit.explain !== undefined && !hit.stop;
    if (isCatcher) this.catchers.add(hit.source);
    if (this.areIgnored() || !this.pass(hit.source) || (isCatcher && this.caught === "earlier")) return false;
    this.pending.push({ ...hit, isAhead: true });
    return true;
  }

  /** Stops the machine once the current instruction or event is over. */
  after(hit: Hit): void {
    if (this.areIgnored() || this.isHeldBack(hit)) return;
    if (!this.pending.some(({ source }) => source === hit.source)) this.pending.push(hit);
    this.machine.stop();
  }

  /** Lets the current instruction by this source. False if it was let by already. */
  pass(source: object): boolean {
    this.followCpu();
    if (this.catchers.has(source)) this.caught ??= "here";
    if (this.passed.has(source)) return false;
    this.passed.add(source);
    return true;
  }

  /** Lets this source stop the current instruction once more. */
  unpass(source: object): void {
    this.passed.delete(source);
  }

  /** Whether a catch, a bus watchpoint or a BKPT has stopped the instruction that is about to run. */
  get isCaught(): boolean {
    this.followCpu();
    return this.caught !== undefined;
  }

  /** Lets the current instruction by all of those, even by ones that are set later. */
  passCatchers(): void {
    this.followCpu();
    this.caught = "earlier";
  }

  get arePending(): boolean {
    return this.pending.length > 0;
  }

  take(): Hit[] {
    const hits = this.pending;
    this.pending = [];
    return hits;
  }

  private isHeldBack({ subject }: Hit): boolean {
    if (subject) for (const lets of this.filters) if (!lets(subject)) return true;
    return false;
  }

  private followCpu(): void {
    const { instructions, state } = this.machine.cpu;
    if (instructions === this.passedAt.instructions && state.pc === this.passedAt.pc) return;
    this.forgetPassed();
    this.passedAt = { instructions, pc: state.pc };
  }

  private forgetPassed(): void {
    this.caught = undefined;
    this.passed = new WeakSet();
  }
}
