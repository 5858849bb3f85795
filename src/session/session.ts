// One run of one machine on the host: its boot ROM, run loop, serial lines and log, and its orderly end.
// open.ts adds what the options ask for. Other files take only the members that they need, with `Pick`.

import { BootRom } from "../boot/rom.ts";
import { Checks } from "../checks/checks.ts";
import { Gr8, type Gr8Options } from "../chip/gr8.ts";
import { checkCommands, Debugger, SymbolTable } from "../debug/index.ts";
import { History } from "../history/history.ts";
import { filesOf, type HostFiles } from "../host/files/host-files.ts";
import type { Log } from "../host/log.ts";
import { RunLoop, type Speed } from "../host/run-loop.ts";
import { SerialLine } from "../host/serial/line.ts";
import { systemCause } from "../host/system-error.ts";
import { addLinuxSupport } from "../linux/index.ts";
import { semihostingCommands } from "../semihosting/commands.ts";
import type { Semihosting } from "../semihosting/index.ts";
import { BootFiles } from "./boot-files.ts";
import { Crashes } from "./crashes.ts";
import { connectDebugChannel } from "./debug-channel.ts";
import type { Ending } from "./ending.ts";
import { haltOnFaults } from "./faults.ts";
import { GuestConsole } from "./guest-console.ts";
import { Outputs } from "./outputs.ts";
import type { ReplayVerdict } from "./replay-verdict.ts";
import { logMachineReports } from "./reports.ts";
import { createSemihosting } from "./semihosting.ts";
import type { Sources } from "./sources.ts";

export interface SessionOptions extends Gr8Options {
  readonly speed: Speed;
  readonly log: Log;
}

export class Session {
  readonly machine: Gr8;
  readonly rom: BootRom;
  readonly bootFiles: BootFiles;
  readonly loop: RunLoop;
  readonly history: History;
  readonly checks: Checks;
  readonly log: Log;
  /** Every file that it reads or writes. */
  readonly files: HostFiles;
  readonly outputs: Outputs;
  readonly symbols = new SymbolTable();
  /** It exists even with no client, since it follows a program that relocates itself and moves the symbols with it. */
  readonly debugger: Debugger;
  /** The debugger's monitor commands, its names for addresses, and its reasons to stop. */
  readonly monitor: Debugger["commands"];
  readonly places: Debugger["places"];
  readonly stops: Debugger["stops"];
  readonly crashes: Crashes;
  readonly guestConsole: GuestConsole;
  readonly semihosting: Semihosting;
  /** By UART number. */
  readonly serial: readonly SerialLine[];
  /** The line that the user sees, if any: on stdio, or in the debugger. */
  terminal: SerialLine | undefined;
  /** Set when a protocol runs on standard input and output. */
  stdioTaken = false;
  /** The port of the USB/IP server, if there is one. */
  usbipPort: number | undefined;
  /** The address of the live board, with its secret, if there is one. */
  webUrl: string | undefined;
  readonly sources: Sources = new Map();
  /** Set if the session follows a recording. */
  replay: ReplayVerdict | undefined;
  /** True while the run is being written to a recording. */
  isRecording = false;
  /** Takes the place of power-on, as a snapshot does. Set it before the boot is planned. */
  resume: (() => void) | undefined;
  /** Set as soon as the end is decided. */
  ending: Ending | undefined;
  /** Resolves once the machine has halted for good, before anything is closed. */
  readonly ended: Promise<Ending>;
  private isClosed = false;
  private outlivesFaults = false;
  private readonly guestEndListeners: ((ending: Ending) => boolean)[] = [];
  private announceEnd!: (ending: Ending) => void;
  private readonly starters: (() => void)[] = [];
  private readonly closers: (() => unknown)[] = [];

  constructor({ speed, log, ...options }: SessionOptions) {
    const machine = new Gr8(options);
    this.machine = machine;
    this.log = log;
    this.rom = new BootRom(machine);
    this.history = new History(machine, (news) => {
      log.info(news);
      this.tellDebugger(`${news}\n`);
    });
    this.bootFiles = new BootFiles(this);
    this.loop = new RunLoop(this.history, speed);
    this.files = filesOf(machine);
    this.outputs = new Outputs(this.files, this.loop, log);
    if (machine.board.file) this.files.noteInputs([{ name: machine.board.file, role: "--board" }]);
    this.debugger = new Debugger(machine, this.loop, {
      symbols: this.symbols,
      history: this.history,
      notify: (news) => log.info(news),
    });
    this.monitor = this.debugger.commands;
    this.places = this.debugger.places;
    this.stops = this.debugger.stops;
    this.debugger.loads.rom = this.rom;
    this.monitor.add(addLinuxSupport(this.debugger, (text) => this.tellDebugger(text)));
    this.serial = machine.uarts.map((port, number) => {
      const hint = `The guest writes to UART${number}, which goes nowhere. See it with --serial ${number}=stdio`;
      return new SerialLine(`UART${number}`, port, this.loop, () => log.warn({ uart: `UART${number}` }, hint));
    });
    this.ended = new Promise((resolve) => {
      this.announceEnd = resolve;
    });
    this.checks = new Checks(machine, (address) => this.symbols.describe(address));
    this.monitor.add(checkCommands(this.checks));
    this.crashes = new Crashes(this);
    logMachineReports(this);
    this.guestConsole = new GuestConsole(this);
    this.semihosting = createSemihosting(this);
    this.monitor.add(semihostingCommands(this.semihosting));
    this.onClose(() => this.semihosting.closeFiles());
    connectDebugChannel(this);
    haltOnFaults(this, (ending) => this.outlivesFaults || this.end(ending));
    machine.on("power-off", () => this.guestEnded(0, "The guest powered off"));
  }

  /** True once it has ended or is being closed. Long work then gives up. */
  get isOver(): boolean {
    return this.ending !== undefined || this.isClosed;
  }

  /** The board's console. */
  get console(): SerialLine {
    return this.serial[this.machine.board.console]!;
  }

  /** Leaves the machine halted at the first instruction of what the ROM chose. Call it once all parts are added. */
  powerOn(): void {
    if (this.resume) this.resume();
    else this.machine.reset("power-on");
    for (const starter of this.starters) starter();
    this.outputs.begin();
  }

  onPowerOn(starter: () => void): void {
    this.starters.push(starter);
  }

  /** Something to flush or release. Closers run last to first. */
  onClose(closer: () => unknown): void {
    this.closers.push(closer);
  }

  /** Every listener hears that the guest has exited or powered off. The session ends unless one of them returns true. */
  onGuestEnd(listener: (ending: Ending) => boolean): void {
    this.guestEndListeners.push(listener);
  }

  /** From now on a model that throws only halts the machine, since there is someone to look at it. */
  keepAfterFaults(): void {
    this.outlivesFaults = true;
  }

  /** Shows text in the console of the debugger, if one is connected. */
  tellDebugger(text: string): void {
    this.debugger.print(text);
  }

  /** May be called from inside an instruction, which is then the last. */
  guestEnded(status: number, message: string): void {
    if (this.history.replaying) return;
    this.halt();
    queueMicrotask(() => {
      this.loop.flush();
      const ending: Ending = { status, cause: "guest", message };
      const isKept = this.guestEndListeners.map((listener) => listener(ending)).includes(true);
      if (isKept) this.log.info(message);
      else this.end(ending);
    });
  }

  /** May be called from inside an instruction, which is then the last. The first ending stands. */
  end(ending: Ending): void {
    if (this.ending) return;
    this.ending = ending;
    this.halt();
    // The hold is never released, so a debugger that asks to continue cannot run the guest any further.
    this.loop.hold();
    this.announceEnd(ending);
  }

  /** Runs every closer, whichever of them fail or are slow. False if any failed, or output was lost. */
  async close(): Promise<boolean> {
    this.isClosed = true;
    this.loop.pause();
    this.loop.flush();
    const closing = this.closers.splice(0).reverse();
    const closed = Promise.allSettled(closing.map(async (closer) => closer()));
    this.files.abandon();
    const [results, isWritten] = await Promise.all([closed, this.outputs.written()]);
    const failures = results.filter((result) => result.status === "rejected");
    for (const { reason } of failures) this.log.error(`While closing: ${systemCause(reason)}`);
    return failures.length === 0 && isWritten;
  }

  private halt(): void {
    this.loop.pause();
    this.machine.stop();
  }
}
