// Tells GDB of code that the guest loads as it runs, such as a kernel's modules. GDB treats each as a shared library:
// it reads the file's symbols, sets its pending breakpoints, and goes on without troubling the user.
//
// GDB asks for this list only under the OS ABI `none`, which the target description chooses. A Linux program as GDB's
// main file switches it to GNU/Linux, and then it takes `set osabi none` to get the libraries back.
import type { Library, LibraryList, Stop } from "../../gdbstub/index.ts";
import type { Cpu } from "../cpu/cpu.ts";
import type { History } from "../history/history.ts";
import type { Hits } from "./stops/hits.ts";

const NONE = "[]";

export class Libraries implements LibraryList {
  /** Whether a client that follows libraries awaits a stop. */
  areAwaited = false;
  private source: (() => readonly Library[]) | undefined;
  /** The list as the client knows it, in JSON. */
  private known = NONE;
  private wereAny = false;

  constructor(
    private readonly cpu: Pick<Cpu, "instructions">,
    private readonly hits: Hits,
    private readonly history: Pick<History, "ignoresStops" | "replaying">,
  ) {}

  /**
   * `source` gives the libraries of the machine as it is now, which may be a moment in the past. It is asked at every
   * stop, and the client is told of any difference before it hears of the stop.
   */
  use(source: (() => readonly Library[]) | undefined): void {
    this.source = source;
  }

  /**
   * Says that the list may have changed, so that the client sets its breakpoints before the new code runs. Call it from
   * a breakpoint's condition or an event, also while history is replayed. A call that finds nothing new does no harm.
   *
   * Going backwards, the client gets the list as it was just before the calling instruction. So if the guest changes
   * the list some time before the call, make another call at a place that comes before the change.
   */
  changed(): void {
    if (!this.areAwaited || this.history.ignoresStops) return;
    if (this.current() === this.known && !(this.history.replaying && this.wereAny)) return;
    this.hits.after({ source: this, stop: LIBRARIES_CHANGED, since: this.cpu.instructions });
  }

  list(): readonly Library[] {
    return this.source?.() ?? [];
  }

  markRead(): void {
    this.takeNews();
  }

  /** Whether the list differs from what the client knows, which it is then taken to have learned. */
  takeNews(): boolean {
    const { known } = this;
    this.known = this.current();
    return this.known !== known;
  }

  /** A new client knows of none. */
  forget(): void {
    this.known = NONE;
    this.areAwaited = false;
  }

  private current(): string {
    const list = this.source ? JSON.stringify(this.source()) : NONE;
    this.wereAny ||= list !== NONE;
    return list;
  }
}

export const LIBRARIES_CHANGED: Stop = { reason: "libraries" };
