// Decides whether a replay has repeated its recording, and makes the session fail if it has not.
import { SECOND } from "../../peripherals/kit/index.ts";
import { UserError } from "../base/user-error.ts";
import { type Difference, Verifier } from "../history/witness.ts";
import type { Session } from "./session.ts";

const FAILED = 1;
const REMEDY = "This gr8 does not behave as the one that recorded it. Please report that, and use the other meanwhile";

function describe({ what, from, to }: Difference): string {
  const seconds = [from, to].map(({ time }) => (time / SECOND).toFixed(6));
  const stretch = `between instructions ${from.instructions} and ${to.instructions} (${seconds.join(" s to ")} s)`;
  return `The replay has left the recording ${stretch}, with a difference in ${what}. ${REMEDY}`;
}

export class ReplayVerdict {
  /** Whether a debugger may want to look at a replay that differs. If not, the session ends there. */
  haltsOnly = true;
  private verifier: Verifier | undefined;
  private hasSpoken = false;
  private stoppedAt = -1;

  constructor(private readonly session: Session) {}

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

  /** Call it as the session closes. `--until` ends a run between two checks, so this goes on unheard to the next. */
  close(): void {
    const { session, verifier } = this;
    const { history } = session;
    if (session.ending?.cause === "until" && verifier) {
      for (const line of new Set([...session.serial, session.terminal])) if (line) line.output = () => {};
      const { passed } = verifier;
      while (history.scripted && verifier.passed === passed && !this.hasSpoken) {
        if (history.replay({}) === "stopped" && this.isStuck()) this.strayed();
      }
    }
    if (this.hasSpoken && session.ending?.status === 0) throw new UserError("The replay differed from its recording");
  }

  /** Whether the machine stops again where it last did, as at an exit that the recorded guest did not make. */
  private isStuck(): boolean {
    const { instructions } = this.session.machine.cpu;
    const isStuck = instructions === this.stoppedAt;
    this.stoppedAt = instructions;
    return isStuck;
  }

  private speak(difference: Difference | undefined): void {
    if (!difference || this.hasSpoken) return;
    const { session } = this;
    const message = describe(difference);
    this.hasSpoken = true;
    if (!this.haltsOnly && !session.ending) session.end({ status: FAILED, cause: "error", message });
    else {
      session.log.error(message);
      session.debugger.print(`${message}\n`);
      session.debugger.interrupt();
    }
  }
}
