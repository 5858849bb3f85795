// Who is running the machine, and what the pages' pause and resume mean beside a debugger or a library's program.
import { printable } from "../base/printable.ts";
import { UserError } from "../base/user-error.ts";
import type { Hit } from "../debug/stops/hits.ts";
import type { Parts } from "./parts.ts";
import type { Status } from "./protocol.ts";

export class Control {
  /** Set while a page has paused the machine. A pause is a hold, so a debugger that awaits a stop is told of none. */
  private release: (() => void) | undefined;
  /** What stopped the machine while no debugger was there to be told. */
  private reason: string | undefined;

  /** `isDriven` is given if a program runs the machine, and says whether it is doing so now. */
  constructor(
    private readonly parts: Parts,
    private readonly isDriven: (() => boolean) | undefined,
  ) {
    // Or GDB's `continue` would seem to hang.
    parts.debugger.onResume = () => this.unpause();
    parts.debugger.execution.onUnclaimedStop = (hits) => void this.explain(hits);
  }

  /** Why the machine takes no input now, if it takes none. An input would cut off what history has yet to repeat. */
  get refusal(): string | undefined {
    const { ending, history, debugger: target } = this.parts;
    if (ending) return "The run has ended";
    if (history.replaying || target.execution.isTravelling) return "The machine is in its past, and takes no input";
    return history.scripted ? "A replay takes no input" : undefined;
  }

  get status(): Status {
    return { ...this.state(), refusal: this.refusal };
  }

  pause(): void {
    if (this.release || this.state().action !== "pause") return;
    this.release = this.parts.loop.hold();
    this.tellDebugger("Paused from the live board");
  }

  resume(): void {
    const { mode, text, action } = this.state();
    if (mode === "running") return;
    if (action !== "resume") throw new UserError(`The page cannot resume the machine. ${text}`);
    this.tellDebugger("Resumed from the live board");
    this.unpause();
    if (!this.isDriven) this.parts.debugger.runUnattended();
  }

  private state(): Status {
    const { machine, loop, history, ending, debugger: target } = this.parts;
    const { isUnderWay, isTravelling } = target.execution;
    if (ending) return { mode: "ended", text: `The run has ended: ${printable(ending.message)}` };
    if (isTravelling) return { mode: "halted", text: "GDB is moving through history" };
    if (target.hasClient && !isUnderWay) return { mode: "halted", text: "Halted by GDB" };
    if (machine.isOff && !history.scripted) return { mode: "halted", text: "Powered off" };
    if (this.release) return { mode: "paused", text: "Paused", action: "resume" };
    if (isUnderWay || loop.running || this.isDriven?.()) {
      const text = `${history.scripted ? "Replaying" : "Running"}${isUnderWay ? " under GDB" : ""}`;
      return { mode: "running", text, action: "pause" };
    }
    if (this.isDriven) return { mode: "halted", text: "Waiting for the program to run it", action: "pause" };
    return { mode: "halted", text: this.reason ?? "Halted", action: "resume" };
  }

  private unpause(): void {
    this.release?.();
    this.release = undefined;
    this.reason = undefined;
  }

  private tellDebugger(news: string): void {
    if (this.parts.debugger.execution.isUnderWay) this.parts.debugger.print(`${news}\n`);
  }

  private async explain(hits: readonly Hit[]): Promise<void> {
    if (this.parts.ending) return;
    const [first] = await Promise.allSettled(hits.flatMap(({ explain }) => explain?.() ?? []));
    if (first?.status === "fulfilled") this.reason = `Halted: ${printable(first.value.replace(/\s+/g, " "))}`;
  }
}
