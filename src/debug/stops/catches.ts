// Stops on events, such as an exception or a reset. Any part of the program can add a kind of event.
import { UserError } from "../../base/user-error.ts";
import type { Hit, Hits } from "./hits.ts";

export type Explanation = NonNullable<Hit["explain"]>;

/** Tells whoever is catching an event that it has happened, and stops the machine after the current instruction. */
export interface Caught {
  (explain: Explanation): void;
  /** In its place, for an event that is found by a breakpoint: this is the last part of that breakpoint's condition. */
  atBreakpoint(explain: Explanation): boolean;
}

export interface Catchable {
  /** With its argument, if it takes one: `irq [SOURCE]`. */
  readonly usage: string;
  readonly summary: string;
  /** Starts listening, and returns the function that ends it. Throws a UserError if the argument is wrong. */
  listen(caught: Caught, argument: string): () => void;
}

export class Catches {
  readonly events = new Map<string, Catchable>();
  private readonly listening = new Map<string, () => void>();

  constructor(private readonly hits: Hits) {}

  define(events: readonly Catchable[]): void {
    for (const event of events) this.events.set(event.usage.split(" ")[0]!, event);
  }

  get active(): string[] {
    return [...this.listening.keys()];
  }

  /** `request` is an event's name and any argument. */
  start(request: string): void {
    if (this.listening.has(request)) return;
    const source = { request };
    const caught = (explain: Explanation) => this.hits.after({ source, explain });
    this.listening.set(request, this.listen(request, Object.assign(caught, { atBreakpoint: () => true })));
  }

  /** Listens for someone other than the client, whose leaving does not end it. Returns the function that does. */
  listen(request: string, caught: Caught): () => void {
    const [name = "", ...rest] = request.split(" ");
    const event = this.events.get(name);
    if (!event) throw new UserError(`There is no event "${name}"; try one of ${[...this.events.keys()].join(", ")}`);
    if (rest.length > 0 && event.usage === name) throw new UserError(`"catch ${name}" takes no argument`);
    return event.listen(caught, rest.join(" "));
  }

  end(request: string): void {
    const end = this.listening.get(request);
    if (!end) throw new UserError(`"${request}" is not being caught; "monitor catch" lists what is`);
    end();
    this.listening.delete(request);
  }

  clear(): void {
    for (const request of this.active) this.end(request);
  }
}
