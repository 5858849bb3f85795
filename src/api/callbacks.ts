// Calls the user's listeners and devices. What they throw never unwinds through the CPU or a model: it is kept, the
// machine halts after the current instruction, and the method that was at work throws it.
import { Gr8Error, messageOf } from "./error.ts";

export class Callbacks {
  /** Whose code is running now, if the user's is. */
  inside: "listener" | "device" | undefined;
  onFailure: (failure: Gr8Error) => void = () => {};
  private failure: Gr8Error | undefined;

  /** Gives `fallback` if the callback throws. */
  call<Result>(kind: "listener" | "device", name: string, fallback: Result, callback: () => Result): Result {
    const { inside } = this;
    this.inside = kind;
    try {
      return callback();
    } catch (cause) {
      const failure = new Gr8Error("callback", `${name} threw: ${messageOf(cause)}`, { cause });
      this.failure ??= failure;
      this.onFailure(failure);
      return fallback;
    } finally {
      this.inside = inside;
    }
  }

  listener<Event>(name: string, listener: (event: Event) => void): (event: Event) => void {
    return (event) => this.call("listener", `The listener of ${name}`, undefined, () => listener(event));
  }

  /** The first failure since this was last asked. */
  take(): Gr8Error | undefined {
    const { failure } = this;
    this.failure = undefined;
    return failure;
  }

  rethrow(): void {
    const failure = this.inside ? undefined : this.take();
    if (failure) throw failure;
  }
}
