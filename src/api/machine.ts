// The machine as the library's user holds it. public.d.ts documents each method.

import { callable, must, nanoseconds, onlyKeys, text, word } from "../base/arguments.ts";
import { findOnDisk } from "../debug/disk-files.ts";
import { digest } from "../machine/digest.ts";
import { saveSnapshot } from "../session/snapshots.ts";
import { attachProbe } from "../trace/capture/probe.ts";
import { parseFilter } from "../trace/filter.ts";
import { isAccess } from "../trace/record.ts";
import { addressOf, readMemory, readRegister, writeMemory, writeRegister } from "./access.ts";
import type { Core } from "./core.ts";
import { checkDrive } from "./devices.ts";
import { asGr8Error, Gr8Error } from "./error.ts";
import { termsOf } from "./gdb.ts";
import { openCore } from "./open.ts";
import { programConfiguration } from "./options.ts";
import type * as Public from "./public.d.ts";
import { Aborted, type Goal } from "./runner.ts";
import { checkCommand } from "./shell.ts";

const DEFAULT_LIMIT_MS = 10_000;
const WORD_BYTES = 4;
const RUN_KEYS = ["withinMs", "signal"] as const;

type TextOptions = Public.RunOptions & Public.UartOptions;

export async function openMachine(options: Public.MachineOptions = {}): Promise<Public.Machine> {
  try {
    return new Machine(await openCore(options));
  } catch (error) {
    throw asGr8Error(error);
  }
}

const uartOf = (core: Core, options: Public.UartOptions) =>
  core.transcript(onlyKeys("The options", options, ["uart"]).uart);

class Machine implements Public.Machine {
  #core: Core | undefined;
  #closed: Promise<void> | undefined;

  constructor(core: Core) {
    this.#core = core;
  }

  get nanoseconds(): number {
    return this.#look(({ session }) => session.machine.clock.now);
  }

  get instructions(): number {
    return this.#look(({ session }) => session.machine.cpu.instructions);
  }

  get gdbServer(): Public.GdbServer | undefined {
    const loan = this.#look((core) => core.loan);
    return loan && this.#serverFor(loan.key, loan.host, loan.port);
  }

  get usbipPort(): number | undefined {
    return this.#look(({ session }) => session.usbipPort);
  }

  get webUrl(): string | undefined {
    return this.#look(({ session }) => session.webUrl);
  }

  digest(): string {
    return this.#look(({ session }) => digest(session.machine));
  }

  async load(program: Public.Program): Promise<void> {
    this.#alone((core) => core.load(programConfiguration(program)));
  }

  reset(): void {
    this.#alone(({ session }) => session.debugger.restart());
  }

  async close(): Promise<void> {
    const core = this.#core;
    core?.checkChangeable();
    this.#core = undefined;
    const closing = core?.close();
    // A later call waits for the first, and leaves it to report any failure.
    this.#closed ??= closing?.catch(() => {});
    await (closing ?? this.#closed);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  runUntilText(wanted: string, options: TextOptions = {}): Promise<string> {
    return this.#run(options, [...RUN_KEYS, "uart"], (core) => {
      text("The text", typeof wanted === "string" ? wanted.replaceAll("\r", "") : wanted);
      return { name: JSON.stringify(wanted), watch: (reach) => core.transcript(options.uart).awaitText(wanted, reach) };
    });
  }

  runUntilLine(pattern: RegExp, options: TextOptions = {}): Promise<RegExpExecArray> {
    return this.#run(options, [...RUN_KEYS, "uart"], (core) => {
      must(typeof pattern?.exec === "function", "The pattern", "a RegExp", pattern);
      return { name: `the line ${pattern}`, watch: (reach) => core.transcript(options.uart).awaitLine(pattern, reach) };
    });
  }

  runUntilSymbol(symbol: Public.Address, options: Public.RunOptions = {}): Promise<void> {
    return this.#run(options, RUN_KEYS, ({ session, runner }) => {
      const isInModule = typeof symbol === "string" && session.symbols.isInModule(symbol);
      const locate = () => (isInModule ? session.symbols.addressOf(symbol) : addressOf(session.debugger, symbol));
      const address = locate();
      return {
        name: address === undefined ? `${symbol}, in a module that had yet to load` : session.places.name(address),
        watch: (reach) => runner.awaitAddress(locate, reach, isInModule),
      };
    });
  }

  runUntilExit(options: Public.RunOptions = {}): Promise<number> {
    return this.#run(options, RUN_KEYS, () => ({ name: "its exit", atEnd: (status) => status }));
  }

  runCommand(command: string, options: TextOptions = {}): Promise<Public.CommandResult> {
    return this.#run(options, [...RUN_KEYS, "uart"], (core) => {
      checkCommand(command);
      return {
        name: `the command ${JSON.stringify(command)} to finish`,
        watch: (reach) => core.shell.run(core.transcript(options.uart), command, reach),
      };
    });
  }

  runFor(milliseconds: number, options: Pick<Public.RunOptions, "signal"> = {}): Promise<void> {
    return this.#run(options, ["signal"], () => ({
      name: `${milliseconds} ms to pass`,
      limit: nanoseconds("The time", milliseconds),
      atLimit: { result: undefined },
    }));
  }

  type(input: string | Uint8Array, options: Public.UartOptions = {}): void {
    this.#look((core) => {
      must(typeof input === "string" || input instanceof Uint8Array, "The input", "a string or a Uint8Array", input);
      uartOf(core, options).line.type(Buffer.from(input));
    });
  }

  output(options: Public.UartOptions = {}): string {
    return this.#look((core) => uartOf(core, options).text);
  }

  onOutput(listener: (bytes: Uint8Array) => void, options: Public.UartOptions = {}): Public.Unsubscribe {
    return this.#subscribe("onOutput", listener, (core, tell) => {
      const { listeners } = uartOf(core, options);
      listeners.add(tell);
      return () => listeners.delete(tell);
    });
  }

  readRegister(name: string): number {
    return this.#look(({ session }) => readRegister(session.debugger, name));
  }

  writeRegister(name: string, value: number): void {
    this.#change(({ session }) => writeRegister(session.debugger, name, value));
  }

  readMemory(address: Public.Address, length: number, options: Public.MemoryOptions = {}): Uint8Array {
    return this.#look(({ session }) => readMemory(session.debugger, address, length, options));
  }

  writeMemory(address: Public.Address, bytes: Uint8Array, options: Public.MemoryOptions = {}): void {
    this.#change(({ session }) => writeMemory(session.debugger, address, bytes, options));
  }

  readWord(address: Public.Address, options: Public.MemoryOptions = {}): number {
    return Buffer.from(this.readMemory(address, WORD_BYTES, options)).readUInt32LE();
  }

  writeWord(address: Public.Address, value: number, options: Public.MemoryOptions = {}): void {
    const bytes = Buffer.alloc(WORD_BYTES);
    this.#look(() => bytes.writeUInt32LE(word("The value", value)));
    this.writeMemory(address, bytes, options);
  }

  addressOf(symbol: string): number {
    return this.#look(({ session }) => addressOf(session.debugger, text("A symbol", symbol)));
  }

  setPin(name: string, drive: Public.PinDrive | null): void {
    this.#change(({ session }) => {
      checkDrive(drive);
      session.machine.pins.drive(text("A pin's name", name), drive ?? undefined);
    });
  }

  readPin(name: string): boolean {
    return this.#look(({ session }) => session.machine.pins.status(text("A pin's name", name)).level);
  }

  onPinChange(name: string, listener: (high: boolean) => void): Public.Unsubscribe {
    return this.#subscribe("onPinChange", listener, ({ session }, tell) => {
      const { pins } = session.machine;
      const wanted = pins.find(text("A pin's name", name));
      return pins.onChange((pin, level) => pin === wanted && tell(level));
    });
  }

  onMmio(patterns: string, listener: (access: Public.MmioAccess) => void): Public.Unsubscribe {
    return this.#subscribe("onMmio", listener, ({ session }, tell) => {
      must(typeof patterns === "string", "The filter", "a string", patterns);
      const filter = parseFilter(patterns);
      return attachProbe(session.machine, session.symbols, (record) => {
        if (!isAccess(record) || !filter(record)) return;
        const { op, master, address, size, value, reg, pc, symbol, ns } = record;
        tell({ op, master, address, size, value, register: reg, pc, symbol, nanoseconds: ns });
      });
    });
  }

  readDiskFile(path: string): Uint8Array {
    return this.#alone(({ session }) => {
      const { reader, file } = findOnDisk(session.machine.media, text("The path", path));
      return Buffer.concat([...reader.contents(file)]);
    });
  }

  async saveSnapshot(path: string): Promise<void> {
    this.#alone(({ session, devices }) => {
      devices.checkSavable();
      saveSnapshot(session, text("The path", path));
    });
  }

  async restoreSnapshot(path: string): Promise<void> {
    this.#alone((core) => core.restore(text("The path", path)));
  }

  monitor(command: string): Promise<string> {
    return this.#drive(async ({ session, callbacks }) => {
      const { ok, text: answer, fault } = await session.monitor.run(text("The command", command));
      callbacks.rethrow();
      if (!ok) throw new Gr8Error(fault === undefined ? "bad-input" : "internal", answer.trimEnd(), { cause: fault });
      return answer;
    });
  }

  async serveGdb(options: Public.GdbOptions = {}): Promise<Public.GdbServer> {
    await this.#drive((core) => core.lend(termsOf(options)));
    return this.gdbServer!;
  }

  attachI2c(place: { bus: number; address: number }, device: Public.I2cDevice): Public.DeviceLink {
    const { setPin, wakeAfter } = this.#attach(({ devices }) => devices.attachI2c(place, device));
    return { setPin, wakeAfter };
  }

  attachSpi(place: { bus: number; chipSelect: number }, device: Public.SpiDevice): Public.DeviceLink {
    const { setPin, wakeAfter } = this.#attach(({ devices }) => devices.attachSpi(place, device));
    return { setPin, wakeAfter };
  }

  attachMmio(place: Public.MmioPlace, device: Public.MmioDevice): Public.MmioDeviceLink {
    return this.#attach(({ devices }) => devices.attachMmio(place, device));
  }

  #look<Result>(action: (core: Core) => Result): Result {
    const core = this.#core;
    if (!core) throw new Gr8Error("closed", "The machine is closed");
    try {
      const result = action(core);
      core.rethrow();
      return result;
    } catch (error) {
      throw asGr8Error(error);
    }
  }

  #change(action: (core: Core) => void): void {
    this.#look((core) => {
      core.checkChangeable();
      action(core);
      core.session.loop.wake();
    });
  }

  #alone<Result>(action: (core: Core) => Result): Result {
    return this.#look((core) => {
      core.checkHalted();
      return action(core);
    });
  }

  async #drive<Result>(action: (core: Core) => Promise<Result>): Promise<Result> {
    const core = this.#alone((idle) => idle);
    core.isDriven = true;
    try {
      return await action(core);
    } catch (error) {
      throw error instanceof Aborted ? error.reason : asGr8Error(error);
    } finally {
      core.isDriven = false;
    }
  }

  #run<Result>(
    options: TextOptions,
    keys: readonly (keyof TextOptions)[],
    aim: (core: Core) => Pick<Goal<Result>, "name"> & Partial<Goal<Result>>,
  ): Promise<Result> {
    return this.#drive((core) => {
      const { withinMs = DEFAULT_LIMIT_MS, signal, uart } = onlyKeys("The options", options, keys);
      const limit = nanoseconds("withinMs", withinMs);
      return core.runner.run({ limit, signal, transcript: core.transcript(uart), ...aim(core) });
    });
  }

  // The methods below return handles that a caller may keep. A handle reaches the core only through `this.#core`, so it
  // does not keep a closed machine's memory alive.

  #subscribe<Event>(
    name: string,
    listener: (event: Event) => void,
    start: (core: Core, tell: (event: Event) => void) => () => void,
  ): Public.Unsubscribe {
    const key = this.#look((core) => {
      callable("The listener", listener);
      const tell = core.callbacks.listener(name, listener);
      const end = start(core, (event) => core.session.history.replaying || tell(event));
      const key = Symbol();
      core.subscriptions.set(key, end);
      return key;
    });
    return () => {
      this.#core?.subscriptions.get(key)?.();
      this.#core?.subscriptions.delete(key);
    };
  }

  #attach(attach: (core: Core) => Public.MmioDeviceLink): Public.MmioDeviceLink {
    const index = this.#alone((core) => {
      core.session.history.startOver(() => core.links.push(attach(core)));
      return core.links.length - 1;
    });
    return {
      setPin: (name, drive) => this.#look(({ links }) => links[index]!.setPin(name, drive)),
      wakeAfter: (milliseconds) => this.#look(({ links }) => links[index]!.wakeAfter(milliseconds)),
      setInterrupt: (raised) => this.#look(({ links }) => links[index]!.setInterrupt(raised)),
    };
  }

  #serverFor(key: symbol, host: string, port: number): Public.GdbServer {
    const whileOpen = () => (this.#core?.loan?.key === key ? this.#core : undefined);
    const close = async () => whileOpen()?.endLoan();
    const waitForDisconnect = async () => whileOpen()?.loan?.waitForDisconnect();
    return { host, port, waitForDisconnect, close, [Symbol.asyncDispose]: close };
  }
}
