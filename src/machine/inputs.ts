// The one door through which the host changes a machine: console bytes, stimuli and a debugger's writes. Since the
// machine is otherwise deterministic, a list of what came through here, and when, is a complete recording.

export interface Input {
  readonly name: string;
  /** Plain data. */
  readonly argument: unknown;
}

export class Inputs {
  private readonly handlers = new Map<string, (argument: never) => unknown>();
  private readonly observers = new Set<(input: Input) => void>();

  /**
   * Returns the function that sends this input, to be called only between runs. The handler must depend on nothing but
   * the machine and its argument. The name is part of the recording format.
   */
  define<Argument = void, Result = void>(
    name: string,
    handler: (argument: Argument) => Result,
  ): (argument: Argument) => Result {
    if (this.handlers.has(name)) throw new Error(`Two inputs are named ${name}`);
    this.handlers.set(name, handler);
    return (argument) => {
      for (const observer of this.observers) observer({ name, argument });
      return handler(argument);
    };
  }

  /** For an input that only a recording brings. It replaces any earlier handler. */
  accept<Argument>(name: string, handler: (argument: Argument) => void): void {
    this.handlers.set(name, handler);
  }

  /** The observer runs before each input takes effect. Returns the function that ends it. */
  observe(observer: (input: Input) => void): () => void {
    this.observers.add(observer);
    return () => void this.observers.delete(observer);
  }

  /** Applies a recorded input, unobserved. False if this machine has none of that name. */
  replay({ name, argument }: Input): boolean {
    const handler = this.handlers.get(name);
    handler?.(argument as never);
    return handler !== undefined;
  }
}
