// Something outside that is pressed and let go, at once or after a while: a key, or a finger on a panel.
import type { PartContext, Timer } from "../kit/index.ts";

export class Contact<Value> {
  private readonly state: { value: Value | null; since: number; until: number | null };
  private readonly timer: Timer;
  private readonly listeners: (() => void)[] = [];

  constructor(private readonly context: PartContext) {
    this.state = context.persistentState("contact", () => ({ value: null, since: 0, until: null }));
    this.timer = context.timer("release", () => this.release());
    context.onReset(() => this.arm());
  }

  /** Null while open. */
  get value(): Value | null {
    return this.state.value;
  }

  /** The guest time of the last press. */
  get since(): number {
    return this.state.since;
  }

  /** With no duration it stays closed. */
  press(value: Value, nanoseconds?: number): void {
    const now = this.context.now();
    if (this.state.value === null) this.state.since = now;
    this.change(value, nanoseconds === undefined ? null : now + nanoseconds);
  }

  release(): void {
    if (this.state.value !== null) this.change(null, null);
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  private change(value: Value | null, until: number | null): void {
    Object.assign(this.state, { value, until });
    this.arm();
    for (const listener of this.listeners) listener();
  }

  private arm(): void {
    if (this.state.until === null) this.timer.cancel();
    else this.timer.at(this.state.until);
  }
}
