// Ends a job from deep inside a decoder, which catches it and returns it as its outcome's failure.
import type { Failure } from "./engine.ts";

export class DecodingError extends Error implements Failure {
  constructor(
    readonly kind: Failure["kind"],
    readonly problem: string,
  ) {
    super(problem);
  }
}
