// All that one of the library's machines holds, and the rules for when it may be used.
import { integer } from "../base/arguments.ts";
import { UserError } from "../base/user-error.ts";
import { type Ending, judged } from "../session/ending.ts";
import { type Configuration, inputsOf } from "../session/options/configuration.ts";
import { replaceProgram } from "../session/program.ts";
import type { Session } from "../session/session.ts";
import { prepareSnapshot, readSnapshotFile } from "../session/snapshots.ts";
import { logSummary } from "../session/summary.ts";
import type { Callbacks } from "./callbacks.ts";
import { Devices } from "./devices.ts";
import { Gr8Error } from "./error.ts";
import { type Loan, type LoanTerms, lendToGdb } from "./gdb.ts";
import type { MachineLog } from "./log.ts";
import type { MmioDeviceLink, UartOptions } from "./public.d.ts";
import { Runner } from "./runner.ts";
import { Shell } from "./shell.ts";
import { Transcript } from "./transcript.ts";

const CLOSED: Ending = { status: 0, cause: "closed", message: "Closed" };

export class Core {
  readonly runner: Runner;
  readonly devices: Devices;
  readonly shell: Shell;
  /** By UART number, and then standard error. */
  readonly transcripts: readonly Transcript[];
  readonly links: MmioDeviceLink[] = [];
  /** For each listener, the function that removes it. */
  readonly subscriptions = new Map<symbol, () => void>();
  /** True while a call that needs the machine to itself, such as a run, is in progress. */
  isDriven = false;
  /** The key tells this loan from a later one, so that an old server's `close` cannot end the new one. */
  loan: (Loan & { readonly key: symbol }) | undefined;

  constructor(
    readonly session: Session,
    private readonly options: Configuration,
    readonly callbacks: Callbacks,
    private readonly logged: MachineLog["latest"],
  ) {
    const { machine, serial, guestConsole, stops, debugger: target } = session;
    this.runner = new Runner(session, options, callbacks, logged);
    this.devices = new Devices(machine, callbacks);
    this.shell = new Shell(() => machine.stop());
    this.transcripts = [...serial, guestConsole.errors].map((line) => new Transcript(line));
    callbacks.onFailure = (failure) =>
      stops.hits.after({ source: this, explain: () => (callbacks.take() ?? failure).message });
    session.keepAfterFaults();
    session.onGuestEnd(({ status }) => {
      target.exited(status);
      return true;
    });
    void session.ended.then(({ status }) => {
      target.exited(status);
      return this.endLoan();
    });
  }

  load(program: Configuration): void {
    const { session } = this;
    const { machine, history, files } = session;
    this.checkNotRecording("a change of program");
    replaceProgram(session, program);
    history.timeline.cut("Another program was loaded");
    history.startOver(() => machine.reset("power-on"));
    files.noteInputs(inputsOf(program));
  }

  restore(path: string): void {
    this.checkNotRecording("a jump to a snapshot");
    const snapshot = readSnapshotFile(path);
    this.devices.checkSameAs(path, snapshot.state);
    prepareSnapshot(this.session, snapshot)();
    for (const transcript of this.transcripts) transcript.clear();
  }

  /** Limits the files of monitor commands as the machine's own options say. A debugger's loan may have other limits. */
  confineMonitor(): void {
    const { monitor } = this.session;
    monitor.files.confine(this.options.monitorDir, false);
  }

  async lend({ place, folder = this.options.monitorDir }: LoanTerms): Promise<Loan> {
    if (this.session.ending) throw new Gr8Error("guest-ended", `${this.session.ending.message}, so the run is over`);
    try {
      this.loan = { ...(await lendToGdb(this.session, { place, folder })), key: Symbol() };
      return this.loan;
    } finally {
      if (!this.loan) this.confineMonitor();
    }
  }

  async endLoan(): Promise<void> {
    if (!this.loan) return;
    await this.loan.close();
    this.loan = undefined;
    this.confineMonitor();
  }

  async close(): Promise<void> {
    const { session, runner, options } = this;
    runner.isClosed = true;
    await this.endLoan();
    session.loop.flush();
    // A replay runs on to its next check while it closes, which the caller must not hear.
    for (const unsubscribe of this.subscriptions.values()) unsubscribe();
    session.end(runner.guestEnding ?? CLOSED);
    if (options.digest) await logSummary(session, judged(await session.ended, options.until), options);
    const isClean = await session.close();
    const difference = session.replay?.difference;
    if (difference && !runner.hasReportedDifference) throw new Gr8Error("replay-differs", difference);
    if (!isClean && !difference)
      throw new Gr8Error(
        "bad-input",
        `A file was not completed. ${this.logged.error ?? this.logged.warn ?? ""}`.trim(),
      );
  }

  /** Throws what a callback threw, unless that is for a run to report. */
  rethrow(): void {
    if (!this.isDriven) this.callbacks.rethrow();
  }

  transcript(uart: UartOptions["uart"] = this.session.machine.board.console): Transcript {
    const uarts = this.session.serial.length;
    return this.transcripts[uart === "stderr" ? uarts : integer("uart", uart, 0, uarts - 1)]!;
  }

  /** Throws unless the machine is between two instructions. */
  checkChangeable(): void {
    if (this.callbacks.inside)
      throw new Gr8Error(
        "busy",
        "A callback may look at the machine, but not change it. A device has its link for that",
      );
  }

  /** Throws unless nothing else is using the machine. */
  checkHalted(): void {
    this.checkChangeable();
    if (this.isDriven) throw new Gr8Error("busy", "The machine is running. Await the earlier call first");
    if (this.loan) throw new Gr8Error("busy", "The machine is lent to a debugger. Close the GDB server first");
  }

  private checkNotRecording(change: string): void {
    if (this.session.isRecording)
      throw new UserError(`A recording cannot follow ${change}. Make a new machine for that`);
  }
}
