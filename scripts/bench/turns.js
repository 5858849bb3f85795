// Measures a cost of a few percent, which the host's own changes of pace would otherwise hide. Two processes do the
// same work in short turns, each frozen while the other runs, so both meet the same host.
import { setTimeout as sleep } from "node:timers/promises";
import { ScriptError } from "../lib/tools.js";

const TURN_MS = 20;

/**
 * Returns what `use` makes of each subject. It should tell time by `subject.machine.ageMs`. The machines are left
 * frozen, since at full speed even an idle guest keeps a core busy with its timers.
 */
export async function inTurns(subjects, use) {
  for (const { machine } of subjects) machine.freeze();
  const results = subjects.map(use);
  const queue = subjects.map(({ machine }, index) => ({ machine, settled: Promise.allSettled([results[index]]) }));
  while (queue.length > 0) {
    const turn = queue.shift();
    turn.machine.thaw();
    if (!(await Promise.race([turn.settled, sleep(TURN_MS)]))) queue.push(turn);
    turn.machine.freeze();
  }
  return Promise.all(results);
}

/** A workload that runs `measure` on the `pair` that the suite set up, and gives the second's time over the first's. */
export function cost(measure) {
  return {
    unit: "% more time",
    // The least of several ratios would favour a slow run of the first.
    median: true,
    async measure({ pair }) {
      const [first, second] = await inTurns(pair, measure);
      if (first.answer !== second.answer) throw new ScriptError(`${first.answer} became ${second.answer}`);
      return { ...second, value: (second.value / first.value - 1) * 100 };
    },
  };
}
