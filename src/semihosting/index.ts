// Semihosting: a guest's SVC or HLT with the agreed number is served by the host, and raises no exception.
import { constants } from "node:os";
import { UserError } from "../base/user-error.ts";
import type { BootPlan } from "../boot/plan.ts";
import type { Gr8 } from "../chip/gr8.ts";
import type { TrapOutcome } from "../cpu/ports.ts";
import { Psr } from "../cpu/state.ts";
import { MemoryView, type PhysicalWrite } from "../debug/memory.ts";
import { type Answers, defineAnswers } from "./answers.ts";
import { Call } from "./call.ts";
import { type Exit, exitOf } from "./exit.ts";
import { Folder, systemError } from "./folder.ts";
import { Handles } from "./handles.ts";
import { heapInfo } from "./heap.ts";
import { type Host, OPERATIONS, SYS_ELAPSED, SYS_READ, SYS_WRITE, WAIT } from "./operations.ts";

type MachineView = Pick<Gr8, "bus" | "clock" | "cpu" | "dramc" | "has" | "inputs" | "memories" | "on" | "wiring">;

export interface SemihostingOptions {
  write(bytes: Uint8Array): void;
  writeError(bytes: Uint8Array): void;
  /** Up to `most` bytes; none at the end of input; undefined if there are none yet. */
  read(most: number): Uint8Array | undefined;
  /** The guest is blocked in a read. It asks again whenever it is run. */
  awaitInput(): void;
  exit(exit: Exit): void;
  /** What was loaded, which the heap and stack must stay clear of. */
  plan(): BootPlan;
  /** The command line, if none was set. */
  programName(): string;
  /** True while the machine goes over what has happened before, which must leave the host's files alone. */
  isReplaying(): boolean;
  /** True while the answers come from a record. */
  isScripted(): boolean;
}

/** Part of the machine's state, so that snapshots hold it and going backwards undoes a change to it. */
export interface Settings {
  /** Null until a debugger turns semihosting on or off. */
  enabled: boolean | null;
  commandLine: string | null;
}

interface Answer {
  readonly result: number | typeof WAIT;
  readonly writes: readonly PhysicalWrite[];
  /** For the console and for standard error, where a recording shows it again. */
  readonly printed: readonly Uint8Array[];
  readonly errors?: readonly Uint8Array[];
  /** A new value for r1. */
  readonly parameter?: number;
}

function isWellFormed({ result, writes, printed, errors = [], parameter = 0 }: Answer): boolean {
  const buffers = [...writes.map(({ bytes }) => bytes), ...printed, ...errors];
  const numbers = [result === WAIT ? 0 : result, parameter, ...writes.map(({ address }) => address)];
  return buffers.every((bytes) => bytes instanceof Uint8Array) && numbers.every(Number.isInteger);
}

const SVC_NUMBER = { arm: 0x123456, thumb: 0xab } as const;
/** Nanoseconds of guest time that a recorded wait for input takes. Recordings of revision 1 hold many. */
const POLL_INTERVAL = 10_000_000;

function errnoOf(error: unknown): number {
  const { code = "" } = error as NodeJS.ErrnoException;
  return (constants.errno as Readonly<Record<string, number>>)[code] ?? constants.errno.EINVAL;
}

/**
 * Every session has one, since a debugger or a recording may turn it on. While it is off, it sets no hook in the CPU.
 */
export class Semihosting {
  /** To be written directly only where history starts. Anywhere else, use `change`. */
  readonly settings: Settings;
  readonly change: (settings: Partial<Settings>) => void;
  private isOnByOption = false;
  private readonly memory: MemoryView;
  private readonly host: Host;
  private readonly answers: Answers<Answer>;
  private printed: Uint8Array[] = [];
  private errors: Uint8Array[] = [];

  constructor(
    private readonly machine: MachineView,
    private readonly options: SemihostingOptions,
  ) {
    const { report, persistentState } = machine.wiring.part("Semihosting");
    const settings = persistentState<Settings>("settings", () => ({ enabled: null, commandLine: null }));
    const advised = new Set<string>();
    const advise = (message: string) => {
      if (!advised.has(message)) report.note("warn", message);
      advised.add(message);
    };
    const console = { read: options.read, write: (bytes: Uint8Array) => void this.printed.push(bytes) };
    const handles = new Handles(console, { ...console, write: (bytes) => void this.errors.push(bytes) }, advise);
    this.settings = settings;
    this.memory = new MemoryView(machine);
    this.host = {
      handles,
      advise,
      errno: 0,
      now: () => machine.clock.now,
      commandLine: () => String(settings.commandLine ?? options.programName()),
      heapInfo: (block) => heapInfo(machine, options.plan(), block),
    };
    this.answers = defineAnswers(machine, "semihosting/answer", isWellFormed);
    this.change = machine.inputs.define("semihosting/settings", (changed: Partial<Settings>) => {
      settings.enabled = changed.enabled ?? settings.enabled;
      settings.commandLine = changed.commandLine ?? settings.commandLine;
      this.connect();
    });
    machine.on("reset", () => options.isReplaying() || this.closeFiles());
    machine.on("restore", () => {
      handles.reopenConsole();
      this.connect();
    });
  }

  get isOn(): boolean {
    return this.settings.enabled ?? this.isOnByOption;
  }

  get commandLine(): string {
    return this.host.commandLine();
  }

  /** The guest may use files below `folder`. Without one, it keeps any that it was given before. */
  enable(folder: string | undefined): void {
    try {
      if (folder !== undefined) this.host.handles.allow(new Folder(folder));
    } catch {
      throw new UserError(`${folder}: there is no such folder for semihosting; create it, or name another`);
    }
    this.isOnByOption = true;
    this.settings.enabled = null;
    this.connect();
  }

  closeFiles(): void {
    this.host.handles.closeAll();
  }

  private connect(): void {
    const { machine, isOn } = this;
    const { hooks, state } = machine.cpu;
    const isCall = (immediate: number) => immediate === SVC_NUMBER[state.thumb ? "thumb" : "arm"];
    hooks.supervisorCall = isOn ? (immediate) => (isCall(immediate) ? this.serve() : "exception") : undefined;
    hooks.semihostingHalt = isOn ? () => (machine.has("semihosting-hlt") ? this.serve() : "exception") : undefined;
  }

  private serve(): TrapOutcome {
    const { options } = this;
    const { cpu, bus, clock } = this.machine;
    const { state } = cpu;
    const operation = state.words[0]!;
    const call = new Call(this.memory, state.words[1]!, (state.cpsr & Psr.E) !== 0);
    const exit = exitOf(operation, call);
    if (exit) {
      options.exit(exit);
      return "stop";
    }
    const answer = this.answers(() => this.ask(operation, call));
    if (!answer) {
      // No guest time passes, as under a probe, so a run is the same however slowly its input comes.
      cpu.restartInstruction();
      cpu.shorten(0);
      options.awaitInput();
      return "done";
    }
    const { result, writes, printed, errors = [], parameter } = answer;
    for (const bytes of printed) options.write(bytes);
    for (const bytes of errors) options.writeError(bytes);
    if (result === WAIT) {
      clock.stall(POLL_INTERVAL);
      cpu.redirect(state.pc);
    } else {
      for (const { address, bytes } of writes) bus.poke(address, bytes);
      state.words[0] = result;
      if (parameter !== undefined) state.words[1] = parameter;
    }
    return "done";
  }

  /** Undefined if the call must wait for input. */
  private ask(operation: number, call: Call): Answer | undefined {
    this.printed = [];
    this.errors = [];
    const result = this.perform(operation, call);
    // A replay that gets here differs from its recording. It detects that only when it is given a new answer.
    if (result === WAIT && !this.options.isScripted()) return undefined;
    const { printed, errors } = this;
    const failedToTime = operation === SYS_ELAPSED && result === -1;
    return { result, writes: call.writes, printed, errors, ...(failedToTime && { parameter: -1 }) };
  }

  private perform(operation: number, call: Call): Answer["result"] {
    const { host } = this;
    try {
      const run = OPERATIONS.get(operation);
      if (run) return run(call, host);
      host.advise("The guest asked for an operation that does not exist, so the call failed. Check r0 at the call");
      throw systemError("ENOSYS");
    } catch (error) {
      host.errno = errnoOf(error);
      // These two fail by reporting that none of the bytes moved.
      return (operation === SYS_READ || operation === SYS_WRITE ? call.optionalArgument(2) : undefined) ?? -1;
    }
  }
}
