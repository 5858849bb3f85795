// What the host answers to one instruction, kept as an input. A replay delivers it just before that instruction, so the
// host is not asked again.
import type { Machine } from "../machine/machine.ts";

/** Gives the answer for the current instruction: the recorded one, or else what `ask` returns, which is then recorded. */
export type Answers<Answer> = (ask: () => Answer | undefined) => Answer | undefined;

/** A recording may hold anything, so `isWellFormed` sees each answer first. */
export function defineAnswers<Answer extends object>(
  machine: Pick<Machine, "cpu" | "inputs" | "on">,
  name: string,
  isWellFormed: (answer: Answer) => boolean,
): Answers<Answer> {
  type Dated = Answer & { readonly instructions: number };
  let waiting: Dated | undefined;
  const deliver = machine.inputs.define(name, (answer: Dated) => {
    if (!isWellFormed(answer)) throw new TypeError(`A malformed ${name}`);
    waiting = answer;
  });
  // If the instruction did not ask after all, because the past was changed, its answer must not serve another.
  const forget = () => {
    waiting = undefined;
  };
  machine.on("restore", forget).inputs.observe(forget);
  return (ask) => {
    const { instructions } = machine.cpu;
    const answer = waiting?.instructions === instructions ? waiting : ask();
    if (answer && answer !== waiting) deliver({ instructions, ...answer });
    forget();
    return answer;
  };
}
