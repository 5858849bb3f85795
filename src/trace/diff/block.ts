// Compares what two runs do to one block, whatever they do to the others in between.
import type { Access } from "../record.ts";
import { Aligner, type Gap, mix } from "./align.ts";
import { type Both, both, type Side } from "./sides.ts";
import type { Action, Usage } from "./usage.ts";

/** Actions without a match that are kept to be shown. Later ones are only counted. */
const MOST_KEPT = 2000;

type Burst = { -readonly [Key in keyof Action]: Action[Key] };

export interface BlockDifferences {
  readonly block: string;
  /** Where one run does something that the other does not. */
  readonly places: Gap<Action>[];
  /** The actions of that kind in each run, kept or not. */
  readonly totals: Both<number>;
  /** Where both runs do the same things in another order. */
  readonly moves: Gap<Action>[];
}

const isRare = (action: Action) => !action.usage.isRoutine(action);
const hasMoved = (action: Action) => action.usage.isBalanced(action);

export class BlockComparison {
  /** Routine actions stay out, or a run of them would match anywhere and lead the rare ones astray. */
  readonly aligner = new Aligner<Action>((gap) => this.keep(gap), isRare);
  private readonly gaps: Gap<Action>[] = [];
  private readonly kept = both(() => 0);
  private readonly dropped = both(() => 0);
  private readonly bursts = both<Burst | undefined>(() => undefined);

  constructor(
    private readonly block: string,
    private readonly onWait: (side: Side) => void,
  ) {}

  add(side: Side, usage: Usage, record: Access): Action {
    const burst = this.bursts[side];
    if (burst?.usage === usage && burst.record.op === record.op) {
      burst.effect = burst.content = mix(burst.content, record.value);
      burst.accesses++;
      return burst;
    }
    this.endBurst(side);
    const { effect, content } = usage.identify(side, record);
    const action = { effect, content, usage, record, accesses: 1 };
    if (usage.role === "port") this.bursts[side] = action;
    else this.queue(side, action);
    return action;
  }

  endBurst(side: Side): void {
    const burst = this.bursts[side];
    this.bursts[side] = undefined;
    if (burst) this.queue(side, burst);
  }

  /** Call it at the end, when it is known how often each run does each thing. */
  differences(): BlockDifferences {
    const only = (wanted: (action: Action) => boolean) =>
      this.gaps
        .map((gap) => both((side) => gap[side].filter((action) => isRare(action) && wanted(action))))
        .filter(([a, b]) => a.length + b.length > 0);
    const places = only((action) => !hasMoved(action));
    const totals = both((side) => places.reduce((sum, gap) => sum + gap[side].length, this.dropped[side]));
    return { block: this.block, places, totals, moves: only(hasMoved) };
  }

  private queue(side: Side, action: Action): void {
    action.usage.count(side, action);
    if (!isRare(action)) return;
    this.aligner.pending[side].push(action);
    this.onWait(side);
  }

  private keep(gap: Gap<Action>): void {
    const kept = both((side) => {
      const actions = gap[side].slice(0, MOST_KEPT - this.kept[side]);
      this.kept[side] += actions.length;
      this.dropped[side] += gap[side].length - actions.length;
      return actions;
    });
    if (kept[0].length + kept[1].length > 0) this.gaps.push(kept);
  }
}
