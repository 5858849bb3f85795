// Ends a step from deep inside the drawing code.
import type { Problem, Trouble } from "../jobs.ts";

export class Stopped extends Error {
  readonly problem: Problem;

  constructor(kind: Trouble, text: string, access: Pick<Problem, "address" | "isWrite"> = {}) {
    super(text);
    this.problem = { kind, text, ...access };
  }
}
