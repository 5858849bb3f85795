// All that one of the library's machines holds, and the rules for when it may be used.
import { guestConsole } from "../session/semihosting.ts";
import type { Session } from "../session/session.ts";
import { Callbacks } from "./callbacks.ts";
import { callable, integer } from "./checks.ts";
import { Devices } from "./devices.ts";
import { Gr8Error } from "./error.ts";
import type { Loan } from "./gdb.ts";
import type { MachineOptions, MmioDeviceLink, Program, UartOptions } from "./public.d.ts";
import { Runner } from "./runner.ts";
import { createSession, equip, planProgram } from "./setup.ts";
import { Transcript } from "./transcript.ts";

export class Core {
  readonly session: Session;
  readonly callbacks = new Callbacks();
  readonly runner: Runner;
  readonly devices: Devices;
  /** By UART number, and then standard error. */
  readonly transcripts: readonly Transcript[];
  readonly links: MmioDeviceLink[] = [];
  /** The functions that end them. */
  readonly subscriptions = new Map<symbol, () => void>();
  /** A call that has the machine to itself has yet to settle. */
  isDriven = false;
  loan: (Loan & { readonly key: symbol }) | undefined;

  constructor(options: MachineOptions) {
    const { onLog = () => {} } = options;
    callable("onLog", onLog);
    const tell = this.callbacks.listener("onLog", onLog);
    const session = createSession(options, (entry) => {
      if (entry.level === "warn") this.runner.warning = entry.message;
      tell(entry);
    });
    this.session = session;
    this.runner = new Runner(session, this.callbacks);
    this.devices = new Devices(session.machine, this.callbacks);
    this.transcripts = [...session.serial, guestConsole(session).errors].map((line) => new Transcript(line));
    this.callbacks.onFailure = (failure) =>
      session.debugger.stops.hits.after({ source: this, explain: () => (this.callbacks.take() ?? failure).message });
  }

  powerOn(options: MachineOptions): void {
    const { session } = this;
    equip(session, options);
    planProgram(session, options);
    session.powerOn();
  }

  load(program: Program): void {
    const { session } = this;
    planProgram(session, program);
    session.history.startOver(() => session.machine.reset("power-on"));
  }

  async endLoan(): Promise<void> {
    await this.loan?.close();
    this.loan = undefined;
  }

  async close(): Promise<void> {
    this.runner.isClosed = true;
    await this.endLoan();
    if (!(await this.session.close())) throw new Gr8Error("bad-input", "A file was not completed; onLog was told why");
  }

  /** Throws what a callback threw, unless that is for a run to report. */
  rethrow(): void {
    if (!this.isDriven) this.callbacks.rethrow();
  }

  transcript(uart: UartOptions["uart"] = this.session.machine.board.console): Transcript {
    const uarts = this.session.serial.length;
    return this.transcripts[uart === "stderr" ? uarts : integer("uart", uart, 0, uarts - 1)]!;
  }

  /** For a change between two instructions. */
  checkChangeable(): void {
    if (this.callbacks.inside)
      throw new Gr8Error(
        "busy",
        "A callback may look at the machine, but not change it. A device has its link for that",
      );
  }

  /** For what needs the machine to itself. */
  checkHalted(): void {
    this.checkChangeable();
    if (this.isDriven) throw new Gr8Error("busy", "The machine is running. Await the earlier call first");
    if (this.loan) throw new Gr8Error("busy", "The machine is lent to a debugger. Close the GDB server first");
  }
}
