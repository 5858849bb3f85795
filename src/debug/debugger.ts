// The GR8 as a target for the remote protocol.
import type {
  BreakpointKind,
  Client,
  Focus,
  MonitorResult,
  Motion,
  RegisterValue,
  Stop,
  Target,
  Watchpoint,
} from "../../gdbstub/index.ts";
import type { Gr8 } from "../chip/gr8.ts";
import type { History } from "../history/history.ts";
import { compare, type Position } from "../history/position.ts";
import { Calls } from "./calls.ts";
import { type Changes, defineChanges } from "./changes.ts";
import { type Driver, Execution } from "./execution.ts";
import { LIBRARIES_CHANGED, Libraries } from "./libraries.ts";
import { Loads } from "./loads.ts";
import { MemoryView } from "./memory.ts";
import { MONITOR_GROUPS } from "./monitor/index.ts";
import { Monitor } from "./monitor/table.ts";
import { printableLines } from "./monitor/text.ts";
import { Observers } from "./observers.ts";
import { Places } from "./places.ts";
import { Probes } from "./probes.ts";
import { CORTEX_A8, REGISTERS_BY_NUMBER } from "./registers.ts";
import { Stepper } from "./stepper.ts";
import { Stops } from "./stops/index.ts";
import { NOT_RELOCATED, Relocations } from "./symbols/relocation.ts";
import type { SymbolTable } from "./symbols/table.ts";
import { Threads } from "./threads.ts";
import type { Settings, Workbench } from "./workbench.ts";

export interface DebuggerOptions {
  readonly symbols: SymbolTable;
  /** The driver runs this in the machine's place. */
  readonly history: History;
  /** For news that the user should have even with no client there. */
  readonly notify?: (message: string) => void;
}

const USUAL_SETTINGS: Settings = { strict: false, released: false, skipsStep: false };

/** A machine has one at most. It costs nothing until a client sets something, and keeps the symbols right meanwhile. */
export class Debugger implements Target, Workbench {
  readonly description = CORTEX_A8;
  readonly symbols: SymbolTable;
  readonly places: Places;
  readonly memory: MemoryView;
  readonly changes: Changes;
  readonly stops: Stops;
  readonly threads: Threads;
  readonly libraries: Libraries;
  readonly probes: Probes;
  readonly observers: Observers;
  readonly stepper: Stepper;
  readonly history: History;
  readonly commands = new Monitor();
  readonly settings = { ...USUAL_SETTINGS };
  readonly loads: Loads;
  readonly execution: Execution;
  /** Runs when the client sets the machine going. */
  onResume: (() => void) | undefined;
  private readonly driver: Driver;
  private readonly calls: Calls;
  private readonly relocations: Relocations;
  private client: Client | undefined;
  /** A stop that waits while the client reads the libraries. It answers the next resumption, unless the machine moved. */
  private postponed: { readonly stop: Stop; readonly thread: number | undefined; readonly at: Position } | undefined;

  constructor(
    readonly machine: Gr8,
    loop: Driver,
    { symbols, history, notify }: DebuggerOptions,
  ) {
    this.symbols = symbols;
    this.places = new Places(machine, symbols);
    this.memory = new MemoryView(machine);
    this.changes = defineChanges(machine);
    const announce = (message: string) => {
      notify?.(message);
      this.print(`${message}\n`);
    };
    this.history = history;
    this.stops = new Stops(machine, this.places, this.history);
    this.loads = new Loads(machine, this.history);
    this.calls = new Calls(machine, this.changes, this.history.timeline);
    this.stops.breakpoints.isIgnored = (address) =>
      this.calls.arePassing || (this.memory.awaitsPaging(address) && !this.calls.returnsTo(address));
    this.stepper = new Stepper(machine, this.changes, this.history);
    this.threads = new Threads(machine, history.timeline, {
      memory: this.memory,
      write: (memory, address, bytes) => this.writeThrough(memory, address, bytes),
      print: (text) => this.print(text),
    });
    this.libraries = new Libraries(machine.cpu, this.stops.hits, history);
    this.probes = new Probes(machine, loop, this.stops, history, this.memory);
    this.driver = this.probes;
    this.stepper.onStep = () => this.probes.stepped();
    this.observers = new Observers(this.memory, this.commands);
    this.execution = new Execution(machine, this.driver, this.stops, this.stepper, history, this.threads, this.calls);
    this.history.timeline.on("recording-end", () =>
      this.stops.hits.after({ source: this.history, stop: { reason: "history", edge: "end" } }),
    );
    this.relocations = new Relocations(machine, symbols);
    this.relocations.listen((announcement) => {
      if (!this.history.replaying) announce(announcement);
    });
    this.stops.catches.define([this.relocations.catchable]);
    for (const group of MONITOR_GROUPS) this.commands.add(group(this));
    this.commands.add(this.observers.commands);
  }

  get hasClient(): boolean {
    return this.client !== undefined;
  }

  /** Lets a halted machine run, unless a client has control of it. */
  runUnattended(): void {
    if (this.client) return;
    this.stops.arm();
    this.driver.start();
  }

  attach(client: Client): void {
    this.driver.pause();
    this.client = client;
    this.stops.attach();
    if (this.relocations.latest) this.print(`${this.relocations.latest}\n`);
  }

  detach({ resume }: { resume: boolean }): void {
    const wasResumed = this.execution.abandon();
    this.client = undefined;
    this.postponed = undefined;
    this.libraries.forget();
    this.loads.settle();
    this.calls.forget();
    this.stops.detach();
    if (resume || wasResumed) this.driver.start();
  }

  forgetSettings(): void {
    if (this.settings.released) this.driver.start();
    Object.assign(this.settings, USUAL_SETTINGS);
    this.memory.physical = false;
    this.stepper.entersInterrupts = false;
    this.threads.forget();
    this.observers.forgetSettings();
    this.stops.forgetSettings();
  }

  print(text: string): void {
    this.client?.print(printableLines(text));
  }

  /** Tells a client that awaits a stop that the guest has ended. */
  exited(status: number): void {
    this.execution.finish({ reason: "exit", status });
  }

  restart(): void {
    this.loads.settle();
    this.settings.released = false;
    this.changes.reset();
  }

  readRegister(number: number): RegisterValue {
    return REGISTERS_BY_NUMBER.get(number)!.read(this.machine.cpu);
  }

  writeRegister(number: number, value: RegisterValue): boolean {
    const register = REGISTERS_BY_NUMBER.get(number)!;
    if (!register.write) return value === this.readRegister(number);
    if (this.execution.isTravelling) return false;
    this.loads.writingRegister(register.name);
    this.calls.writeRegister(register, value);
    this.takeEffect();
    return true;
  }

  readValue(address: number, size: number): number | undefined {
    return this.memory.readValue(address, size);
  }

  readMemory(address: number, length: number): Uint8Array {
    return this.memory.read(address, length);
  }

  writeMemory(address: number, bytes: Uint8Array): boolean {
    return this.writeThrough(this.memory, address, bytes);
  }

  insertBreakpoint(kind: BreakpointKind, address: number, condition: (() => boolean) | undefined): void {
    this.stops.breakpoints.insert(kind, address, condition);
    this.takeEffect();
  }

  removeBreakpoint(kind: BreakpointKind, address: number): void {
    this.stops.breakpoints.remove(kind, address);
    this.takeEffect();
  }

  insertWatchpoint(watchpoint: Watchpoint): void {
    this.stops.watchpoints.insert(watchpoint);
    this.takeEffect();
  }

  removeWatchpoint(watchpoint: Watchpoint): void {
    this.stops.watchpoints.remove(watchpoint);
    this.takeEffect();
  }

  resume(motion: Motion, focus?: Focus): void {
    if (this.tellPostponed()) return;
    const skips = this.settings.skipsStep && motion.kind !== "continue";
    this.setOut();
    if (skips) this.client!.stopped({ reason: "trap" });
    else this.execution.resume(motion, this.keptInformed(), focus);
  }

  /** Offered even while no history is kept, since GDB asks only once whether it is there. */
  resumeBackwards(motion: "step" | "continue", focus?: Focus): void {
    if (this.tellPostponed()) return;
    this.setOut();
    this.execution.resumeBackwards(motion, this.keptInformed(), focus);
  }

  interrupt(): void {
    this.execution.interrupt();
  }

  haltIfResumed(): void {
    if (this.execution.isUnderWay) this.interrupt();
  }

  async monitor(command: string, thread?: number): Promise<MonitorResult> {
    this.threads.selected = thread;
    this.loads.settle();
    const { isUnderWay, isTravelling } = this.execution;
    const release = isUnderWay ? this.driver.hold() : undefined;
    const refusal = isTravelling ? "must wait until the machine has stopped" : undefined;
    const result = await this.commands.run(command, refusal);
    this.takeEffect();
    release?.();
    return result.ok ? result : { ...result, lenient: !this.settings.strict };
  }

  private writeThrough(memory: MemoryView, address: number, bytes: Uint8Array): boolean {
    const writes = this.execution.isTravelling ? undefined : memory.planWrite(address, bytes);
    for (const write of writes ?? []) {
      this.loads.writingMemory(write);
      this.changes.writeMemory(write);
    }
    this.takeEffect();
    return writes !== undefined;
  }

  /** In non-stop mode a change can come while the machine runs, so it cannot wait for the next resumption. */
  private takeEffect(): void {
    if (!this.execution.isUnderWay) return;
    this.stops.arm();
    this.driver.wake();
  }

  private tellPostponed(): boolean {
    const { postponed } = this;
    this.postponed = undefined;
    if (!postponed || compare(postponed.at, this.history.timeline.position) !== 0) return false;
    this.client!.stopped(postponed.stop, postponed.thread);
    return true;
  }

  /** The client has finished preparing the machine, and sets it going. */
  private setOut(): void {
    this.onResume?.();
    this.loads.settle();
    this.calls.resuming((address) => this.stops.breakpoints.hasClients(address));
    this.settings.released = false;
    this.settings.skipsStep = false;
  }

  /** Wraps the client, so that before a stop it hears of new libraries, and of a relocation that history has crossed. */
  private keptInformed(): Client {
    const client = this.client!;
    const before = this.relocations.latest;
    const { timeline } = this.history;
    const [origin, wasReplaying] = [timeline.position, timeline.replaying];
    this.libraries.areAwaited = client.followsLibraries === true;
    return {
      print: (text) => client.print(printableLines(text)),
      stopped: (stop, thread) => {
        const { latest } = this.relocations;
        if (latest !== before && (wasReplaying || compare(timeline.position, origin) < 0)) {
          this.print(`${latest ?? NOT_RELOCATED}\n`);
        }
        const hasNews = this.libraries.areAwaited && stop.reason !== "exit" && this.libraries.takeNews();
        this.libraries.areAwaited = false;
        if (hasNews && stop !== LIBRARIES_CHANGED) this.postponed = { stop, thread, at: timeline.position };
        client.stopped(hasNews ? LIBRARIES_CHANGED : stop, thread);
      },
    };
  }
}
