// Decides whether a replay has repeated its recording, and makes the session fail if it has not.
import { SECOND } from "../../peripherals/kit/index.ts";
import { UserError } from "../base/user-error.ts";
import type { Gr8 } from "../chip/gr8.ts";
import type { Debugger } from "../debug/index.ts";
import type { History } from "../history/history.ts";
import { type Difference, Verifier } from "../history/witness.ts";
import type { Log } from "../host/log.ts";
import type { SerialLine } from "../host/serial/line.ts";
import { type Ending, ExitCode } from "./ending.ts";

type MachineView = Pick<Gr8, "bus" | "cpu" | "inputs" | "memories" | "run" | "uarts">;

export interface Judged {
  readonly machine: MachineView;
  readonly history: History;
  readonly log: Log;
  readonly debugger: Pick<Debugger, "print" | "interrupt">;
  readonly serial: readonly SerialLine[];
  readonly terminal: SerialLine | undefined;
  readonly ending: Ending | undefined;
  end(ending: Ending): void;
}

const REMEDY = "Unless a device of your own is the cause, please report this, and replay with the gr8 that recorded it";

function describe({ what, from, to }: Difference): string {
  const seconds = [from, to].map(({ time }) => (time / SECOND).toFixed(6));
  const stretch = `between instructions ${from.instructions} and ${to.instructions} (${seconds.join(" s to ")} s)`;
  return `The replay has left the recording ${stretch}, with a difference in ${what}. ${REMEDY}`;
}

export class ReplayVerdict {
  /** The first difference from the recording, in words. */
  difference: string | undefined;
  private verifier: Verifier | undefined;
  private stoppedAt = -1;

  /** With `isAttended`, a replay that differs only halts, so that someone can look at it. Otherwise the session ends. */
  constructor(
    private readonly session: Judged,
    /** How the recorded run ended. */
    readonly ending: Ending,
    private readonly isAttended: boolean,
  ) {}

  /** Call it where the recording starts. */
  start(): void {
    const { timeline } = this.session.history;
    this.verifier = new Verifier(this.session.machine, timeline);
    timeline.on("passed", () => this.speak(this.verifier?.difference)).on("diverged", () => this.strayed());
  }

  /** The guest did what the recorded one did not. */
  strayed(): void {
    this.speak(this.verifier?.strayed());
  }

  /** Call it as the session closes. A run that `until` or the library cut short has got past its last check, so
   * this runs on to the next one, with the output silenced. */
  close(): void {
    const { session, verifier } = this;
    const { history } = session;
    const cause = session.ending?.cause;
    if ((cause === "until" || cause === "closed") && verifier) {
      for (const line of new Set([...session.serial, session.terminal])) if (line) line.output = () => {};
      const { passed } = verifier;
      while (history.scripted && verifier.passed === passed && !this.difference) {
        if (history.replay({}) === "stopped" && this.isStuck()) this.strayed();
      }
    }
    if (this.difference && session.ending?.status === 0) throw new UserError("The replay differed from its recording");
  }

  /** Whether the machine stops again where it last did, as at an exit that the recorded guest did not make. */
  private isStuck(): boolean {
    const { instructions } = this.session.machine.cpu;
    const isStuck = instructions === this.stoppedAt;
    this.stoppedAt = instructions;
    return isStuck;
  }

  private speak(difference: Difference | undefined): void {
    if (!difference || this.difference) return;
    const { session } = this;
    const { log, debugger: target } = session;
    const message = describe(difference);
    this.difference = message;
    if (!this.isAttended && !session.ending) session.end({ status: ExitCode.FAILED, cause: "error", message });
    else {
      log.error(message);
      target.print(`${message}\n`);
      target.interrupt();
    }
  }
}
