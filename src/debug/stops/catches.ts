// Stops on events, such as an exception or a reset. Any part of the program can add a kind of event.
import { UserError } from "../../base/user-error.ts";
import type { Hit, Hits } from "./hits.ts";

export interface Catchable {
  /** With its argument, if it takes one: `irq [SOURCE]`. */
  readonly usage: string;
  readonly summary: string;
  /** Starts listening, and returns the function that ends it. Throws a UserError if the argument is wrong. */
  listen(caught: (explain: NonNullable<Hit["explain"]>) => void, argument: string): () => void;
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
    const [name = "", ...rest] = request.split(" ");
    const event = this.events.get(name);
    if (!event) throw new UserError(`There is no event "${name}"; try one of ${[...this.events.keys()].join(", ")}`);
    if (rest.length > 0 && event.usage === name) throw new UserError(`"catch ${name}" takes no argument`);
    if (this.listening.has(request)) return;
    const source = { request };
    const end = event.listen((explain) => this.hits.after({ source, explain }), rest.join(" "));
    this.listening.set(request, end);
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
