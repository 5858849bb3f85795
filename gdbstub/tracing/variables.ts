// Trace state variables: 64-bit values that live in the server, for a tracepoint's expressions to read and assign.
import type { Probes } from "../target.ts";

export interface Variable {
  readonly name: string;
  readonly initial: bigint;
  readonly isBuiltIn: boolean;
}

/** The guest's time in microseconds, under the name that gdbserver gives to the host's. */
const TIMESTAMP: Variable = { name: "trace_timestamp", initial: 0n, isBuiltIn: true };

export class Variables {
  /** The client chooses the numbers, and may give the built-in one another. */
  readonly defined = new Map<number, Variable>([[1, TIMESTAMP]]);
  private readonly values = new Map<number, bigint>();

  constructor(private readonly clock: Pick<Probes, "microseconds">) {}

  define(number: number, variable: Variable): void {
    for (const [other, { name }] of this.defined) if (name && name === variable.name) this.defined.delete(other);
    this.defined.set(number, variable.name === TIMESTAMP.name ? TIMESTAMP : variable);
    this.values.delete(number);
  }

  /** Gives each its initial value. */
  reset(): void {
    this.values.clear();
  }

  get(number: number): bigint | undefined {
    const variable = this.defined.get(number);
    return variable === TIMESTAMP ? BigInt(this.clock.microseconds) : (this.values.get(number) ?? variable?.initial);
  }

  set(number: number, value: bigint): void {
    if (this.defined.has(number)) this.values.set(number, value);
  }
}
