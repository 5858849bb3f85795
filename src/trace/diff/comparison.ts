// Reads two traces side by side. It notes where they first part, and hands each action to its block's comparison.
import { type Access, isAccess, type Reset } from "../record.ts";
import { BlockComparison } from "./block.ts";
import { isInDram } from "./roles.ts";
import { type Both, both, SIDES, type Side } from "./sides.ts";
import { differingReads, isSameAction, type Step } from "./steps.ts";
import { TextComparison } from "./text.ts";
import { type Action, Usages } from "./usage.ts";

const CONTEXT = 3;
/** The most actions and lines that wait for a match. This bounds both memory and how far the runs may drift apart. */
const MOST_WAITING = 65_536;

export interface Divergence {
  readonly matching: number;
  readonly context: readonly (Access | Reset)[];
  readonly records: Both<Step["action"]>;
  readonly actions: Both<Action | undefined>;
}

export class Comparison {
  readonly usages = new Usages();
  readonly blocks = new Map<string, BlockComparison>();
  readonly texts = new Map<string, TextComparison>();
  /** By block. They only help to tell of a difference that its actions show. */
  readonly transfers = new Map<string, TextComparison>();
  readonly resets = both(() => 0);
  /** The first action that differs, when all blocks are taken in one sequence. */
  divergence: Divergence | undefined;
  /** A read that differs before that is often its cause, but may be harmless. */
  firstRead: { readonly matching: number; readonly records: Both<Access> } | undefined;
  private readonly waiting = both(() => 0);

  async read(steps: Both<AsyncGenerator<Step>>): Promise<void> {
    const hasEnded = await this.readInStep(steps);
    while (!hasEnded[0] || !hasEnded[1]) {
      // The run with less that waits is the one that is behind.
      const side = hasEnded[0] || (!hasEnded[1] && this.waiting[1] < this.waiting[0]) ? 1 : 0;
      const { action }: Step = (await steps[side].next()).value;
      hasEnded[side] = !action;
      this.add(side, action);
    }
    for (const aligner of this.aligners()) {
      aligner.settle();
      aligner.giveUp(1);
    }
  }

  addTransfer(side: Side, block: string, text: string, ns: number): void {
    if (!this.transfers.has(block)) this.transfers.set(block, new TextComparison(`Transfers on ${block}`, this.onWait));
    this.transfers.get(block)!.addLine(side, text, ns);
  }

  /** Whether timing, text or the place of a buffer cannot explain the first divergence. */
  get divergenceMatters(): boolean {
    if (!this.divergence) return false;
    const { records, actions } = this.divergence;
    if (records.some((record) => record?.op === "reset")) return true;
    const [a, b] = actions;
    if (a && b && a.usage === b.usage) {
      // The runs were in step until now, so even a routine action should have had the same value.
      const isBuffer = a.usage.role === "pointer" && isInDram(a.record.value) && isInDram(b.record.value);
      return !isBuffer && !a.usage.followsTheClock;
    }
    const isExtra = (action: Action) => !action.usage.isRoutine(action) && !action.usage.isBalanced(action);
    return actions.some((action) => action && isExtra(action));
  }

  /** Reads to the first divergence, and says which traces have ended. */
  private async readInStep(steps: Both<AsyncGenerator<Step>>): Promise<Both<boolean>> {
    const context: (Access | Reset)[] = [];
    for (let matching = 0; ; matching++) {
      const a: Step = (await steps[0].next()).value;
      const b: Step = (await steps[1].next()).value;
      const reads = !this.firstRead && differingReads(a, b);
      if (reads) this.firstRead = { matching, records: reads };
      const actions: Divergence["actions"] = [this.add(0, a.action), this.add(1, b.action)];
      if (!isSameAction(a.action, b.action)) {
        this.divergence = { matching, context, records: [a.action, b.action], actions };
      }
      if (this.divergence || !a.action) return [!a.action, !b.action];
      if (context.push(a.action) > CONTEXT) context.shift();
    }
  }

  private add(side: Side, record: Step["action"]): Action | undefined {
    if (this.waiting[0] + this.waiting[1] > MOST_WAITING) this.makeRoom();
    if (!record || !isAccess(record)) {
      for (const block of this.blocks.values()) block.endBurst(side);
      for (const text of this.texts.values()) text.endLine(side);
      this.usages.reset(side);
      if (record) this.resets[side]++;
      return undefined;
    }
    const usage = this.usages.of(record);
    usage.note(side, record);
    const { name, block, role } = usage;
    if (role !== "text") {
      if (!this.blocks.has(block)) this.blocks.set(block, new BlockComparison(block, this.onWait));
      return this.blocks.get(block)!.add(side, usage, record);
    }
    if (!this.texts.has(name)) {
      this.texts.set(
        name,
        new TextComparison(`Text that ${block} ${record.op === "write" ? "sent" : "received"}`, this.onWait),
      );
    }
    this.texts.get(name)!.add(side, record.value & 0xff, record.ns);
    return undefined;
  }

  private readonly onWait = (side: Side) => void this.waiting[side]++;

  private aligners() {
    return [...this.blocks.values(), ...this.texts.values(), ...this.transfers.values()].map(({ aligner }) => aligner);
  }

  private makeRoom(): void {
    const aligners = this.aligners();
    for (const aligner of aligners) aligner.settle();
    while (aligners.reduce((sum, { size }) => sum + size, 0) > MOST_WAITING / 2) {
      aligners.reduce((largest, other) => (other.size > largest.size ? other : largest)).giveUp(1 / 2);
    }
    for (const side of SIDES) this.waiting[side] = aligners.reduce((sum, { pending }) => sum + pending[side].length, 0);
  }
}
