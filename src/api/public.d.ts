// All that the package exports. It imports nothing, so no internal type can reach a user; the build copies it as it is.
// biome-ignore-all lint/suspicious/noConfusingVoidType: a method that returns nothing is not one that returns undefined.
/// <reference lib="esnext.disposable" />

/** Makes a machine, halted at the first instruction of its program. */
export function createMachine(options?: MachineOptions): Promise<Machine>;

/** For an option that the command lets repeat. */
export type OneOrMore<Value> = Value | readonly Value[];

/** What to run. Each key is the `gr8 run` option of that name, and each string but `append` is a path. */
export interface Program {
  /** An ELF, Intel HEX, S-record, eGON, uImage, FIT or zImage file, which may be gzipped. An ELF's symbols are read. */
  image?: string | undefined;
  kernel?: string | undefined;
  dtb?: string | undefined;
  /** Overlays for the tree: `.dtbo` files, or the names of those that gr8 ships, such as `"ethernet"`. */
  dtbo?: OneOrMore<string> | undefined;
  initrd?: string | undefined;
  /** Files to put in the root of the initramfs, and folders whose contents go there. */
  initrdAdd?: OneOrMore<string> | undefined;
  append?: string | undefined;
  /** Raw files to put in RAM. With nothing else to run, the first is entered at its start. */
  load?: OneOrMore<{ path: string; address: number } | string> | undefined;
  /** Odd for Thumb. */
  entry?: number | string | undefined;
  /** More ELF or System.map files. */
  symbols?: OneOrMore<string> | undefined;
  /** The program's arguments, as after `--`. It gets them through semihosting. */
  args?: readonly string[] | undefined;
}

/** Every option of `gr8 run`, under its name in camel case. A string is spelled as on the command line. */
export interface MachineOptions extends Program {
  /** `"chip-pro"`, the default, `"gr8-evb"`, `"chip"`, `"pocketchip"`, or the path of a board file. */
  board?: string | undefined;
  /**
   * `"real"` keeps guest time from outrunning the wall clock. That is the default for a debugger's runs, and for a
   * machine with `net` on a socket, `usbip`, `web`, or a serial line on a TCP port or stdio. Otherwise the default is
   * `"max"`.
   */
  speed?: "real" | "max" | undefined;
  /** The results are the same on both. */
  engine?: "jit" | "interpreter" | undefined;

  /** An image file, as `FILE`, or as `N=FILE` for another controller or port than the usual one. */
  sd?: OneOrMore<string> | undefined;
  emmc?: OneOrMore<string> | undefined;
  usbStorage?: OneOrMore<string> | undefined;
  nand?: string | undefined;
  spiNor?: string | undefined;
  /** Another way to give the five above. */
  media?: { [Kind in "sd" | "emmc" | "nand" | "spiNor" | "usbStorage"]?: OneOrMore<string> | undefined };
  /** The image files are never written. */
  ephemeral?: boolean | undefined;
  /** Holds the FEL pin, so that the boot ROM tries no medium. */
  fel?: boolean | undefined;
  /** The USB port that has a keyboard: 1 is the host port, and 0 the OTG port. */
  usbKeyboard?: OneOrMore<number | string> | undefined;
  /** Where a UART also goes, such as `"2=file:uart2.log"` or `"0=tcp:5000"`. The machine's methods still hear it. */
  serial?: OneOrMore<string> | undefined;

  /** A snapshot to start from. */
  restore?: string | undefined;
  /** The file to record the run in. It is complete once the machine is closed. */
  record?: string | undefined;
  /** A recording to repeat. If the replay differs from it, the run or `close` fails with `replay-differs`. */
  replay?: string | undefined;
  /** The memory to keep history in, for GDB's reverse commands: bytes, a size such as `"64M"`, or `"off"`. */
  history?: number | string | undefined;

  /** Serves semihosting calls: the console, arguments, heap and exit, and files too if a folder is named. */
  semihosting?: boolean | { folder: string } | undefined;
  /** The same as `semihosting: { folder }`. */
  semihostingDir?: string | undefined;
  /** The file to trace MMIO to, or `"-"` for readable text on standard error. */
  trace?: string | undefined;
  /** What to trace, such as `"ccm.pll*,uart1,!read"`. */
  traceFilter?: OneOrMore<string> | undefined;
  /** Gives each traced access its source line and callers. */
  traceCallers?: boolean | undefined;
  /** A port, `"HOST:PORT"` or `"stdio"`. The machine starts out lent to that server, which is its `gdbServer`. */
  gdb?: number | string | undefined;
  /** How many further debuggers may connect to look, but not to control. */
  gdbObservers?: number | string | undefined;
  /** A file for the counts of lines and functions, as LCOV. It is written when the machine is closed. */
  coverage?: string | undefined;
  /** A `.folded` or `.html` file for samples of the call stack. It is written when the machine is closed. */
  profile?: string | undefined;
  /** A fixed number of microseconds of guest time between those samples. */
  profileInterval?: number | undefined;
  /** A port or `"HOST:PORT"` on which to serve the live board. 0 picks a free one: see `webUrl`. */
  web?: number | string | undefined;
  /** The only folder whose files monitor commands may touch. */
  monitorDir?: string | undefined;

  /** The PNG file that the camera sees. */
  camera?: string | undefined;
  /** The WAV file that the codec records from, or `"i2s=FILE"`. */
  audioIn?: OneOrMore<string> | undefined;
  /** The WAV file that the codec plays into, or `"i2s=FILE"` or `"owa=FILE"`. */
  audioOut?: OneOrMore<string> | undefined;
  /** Ethernet: `"user"` for the built-in network, or a Unix socket as `"listen:PATH"` or `"connect:PATH"`. */
  net?: string | undefined;
  /** The folder that the built-in network serves by TFTP, read-only. It implies `net: "user"`. */
  tftp?: string | undefined;
  /** A port or `"HOST:PORT"` on which to offer the OTG port over USB/IP. 0 picks a free one: see `usbipPort`. */
  usbip?: number | string | undefined;
  /** The file to write the Ethernet frames of both directions to. */
  pcap?: string | undefined;

  /** The mistakes to report: `"all"`, `"none"`, `"default"`, or kinds such as `"dirty-cache"`. */
  check?: OneOrMore<string> | undefined;
  /** Known reports to leave out, each as `KIND` or `KIND@SYMBOL`. */
  allow?: OneOrMore<string> | undefined;
  /** The seed of repeatable noise that SRAM and DRAM start with. */
  ramNoise?: number | string | undefined;

  /** Events of `monitor catch`, such as `"misuse"` or `"panic"`, that end the run for good with `failed`. */
  failOn?: OneOrMore<string> | undefined;
  /** Texts that end the run for good with `failed`, once the console prints one. */
  failText?: OneOrMore<string> | undefined;
  /** Ends the run for good once the console prints this. `runUntilExit` then returns 0. */
  until?: string | undefined;
  /** Seconds of wall time from `createMachine`, after which the run ends for good with `time-limit`. */
  timeout?: number | string | undefined;
  /** Has `close` log the command's last line, with the machine's digest. */
  digest?: boolean | undefined;

  /** Gets what `gr8 run` would log, such as a warning that the guest has misused a block. */
  onLog?: ((entry: LogEntry) => void) | undefined;
  /** `"info"` by default. Given without `onLog`, it sends the log to standard error. */
  logLevel?: "silent" | "fatal" | "error" | "warn" | "info" | "debug" | "trace" | undefined;
  /** Makes each message a JSON object with all of its fields. Given without `onLog`, it logs to standard error. */
  logJson?: boolean | undefined;
}

export interface LogEntry {
  /** The first two come only if `logLevel` asks for them. */
  readonly level: "trace" | "debug" | "info" | "warn" | "error";
  readonly message: string;
}

export interface CommandResult {
  /** All that the console showed while the command ran, without carriage returns. */
  readonly output: string;
  /** The shell's `$?`. */
  readonly status: number;
}

export interface RunOptions {
  /** The most milliseconds of guest time to wait; 10,000 by default. */
  withinMs?: number | undefined;
  /** Ends the run, which then rejects with the signal's reason. `AbortSignal.timeout` gives a limit in wall time. */
  signal?: AbortSignal | undefined;
}

export interface UartOptions {
  /** 0 to 3; by default the board's console. `"stderr"` is what the guest writes to standard error by semihosting. */
  uart?: number | "stderr" | undefined;
}

export interface MemoryOptions {
  /** Bypasses the MMU. */
  physical?: boolean | undefined;
}

/** An address, or the name of a symbol. */
export type Address = number | string;

/** A resistor loses against the chip's output; `open` is no connection. */
export type PinDrive = "high" | "low" | "pull-up" | "pull-down" | "open";

export type Unsubscribe = () => void;

/** A GR8 on its board. The guest runs only inside a `run` method, or for a debugger. */
export interface Machine extends AsyncDisposable {
  /** Guest time, which does not depend on the host. */
  readonly nanoseconds: number;
  readonly instructions: number;
  /** The server that the machine is lent to, by the option `gdb` or by `serveGdb`, until that server is closed. */
  readonly gdbServer: GdbServer | undefined;
  /** The port that the option `usbip` listens on. Its clients are served while the machine runs. */
  readonly usbipPort: number | undefined;
  /** The address of the live board that the option `web` serves. Whoever has it controls the machine. */
  readonly webUrl: string | undefined;

  /** A SHA-256 of all that the guest can see, as the option `digest` logs it. */
  digest(): string;

  /** Replaces the program and its symbols, and resets the machine. */
  load(program: Program): Promise<void>;
  /** Goes back to the program's first instruction. Guest time runs on, and RAM is not cleared. */
  reset(): void;
  /** Completes the machine's files, closes its ports and lets go of its memory. A second call does nothing. */
  close(): Promise<void>;

  /** Runs until the guest has printed `text`. Returns what came after the previous match, up to and including this one. */
  runUntilText(text: string, options?: RunOptions & UartOptions): Promise<string>;
  /** Runs until the guest has printed a whole line that matches. The line is tested without its newline. */
  runUntilLine(pattern: RegExp, options?: RunOptions & UartOptions): Promise<RegExpExecArray>;
  /** Runs until the instruction at an address is next. A second call runs until it is reached again. */
  runUntilSymbol(symbol: Address, options?: RunOptions): Promise<void>;
  /** Runs until the guest exits or powers off, `until` is seen, or a replay ends. Returns the command's exit code. */
  runUntilExit(options?: RunOptions): Promise<number>;
  /** Types a command at the prompt of a POSIX shell or of U-Boot, and runs until it has finished. */
  runCommand(command: string, options?: RunOptions & UartOptions): Promise<CommandResult>;
  /** Runs for this much guest time. */
  runFor(milliseconds: number, options?: Pick<RunOptions, "signal">): Promise<void>;

  /** Queues input, which enters the UART as it has room. */
  type(input: string | Uint8Array, options?: UartOptions): void;
  /** What the guest has printed, as UTF-8 and without carriage returns. */
  output(options?: UartOptions): string;
  /** Gets the guest's output unaltered, in pieces. */
  onOutput(listener: (bytes: Uint8Array) => void, options?: UartOptions): Unsubscribe;

  /** A CPU register of 32 bits (`"r0"`), or a peripheral's register or field (`"uart1.lcr.dlab"`). No side effect. */
  readRegister(name: string): number;
  /** A peripheral sees one access of the register's width. */
  writeRegister(name: string, value: number): void;
  /** Has no side effect, even on a peripheral. */
  readMemory(address: Address, length: number, options?: MemoryOptions): Uint8Array;
  writeMemory(address: Address, bytes: Uint8Array, options?: MemoryOptions): void;
  /** 32 bits, little-endian and unsigned. */
  readWord(address: Address, options?: MemoryOptions): number;
  writeWord(address: Address, value: number, options?: MemoryOptions): void;
  /** Where a symbol is now, without the Thumb bit. */
  addressOf(symbol: string): number;

  /** Drives a pin such as `"PB2"` from outside. `null` gives it back to the board. */
  setPin(name: string, drive: PinDrive | null): void;
  /** True if it is high. */
  readPin(name: string): boolean;
  onPinChange(name: string, listener: (high: boolean) => void): Unsubscribe;
  /** Gets the accesses that suit a `--trace-filter`, such as `"ccm.pll*,write"`. `""` gets all. */
  onMmio(filter: string, listener: (access: MmioAccess) => void): Unsubscribe;

  /** A file of a FAT card or USB disk, as the guest has it. With several disks, name the slot: `"USB1:log.txt"`. */
  readDiskFile(path: string): Uint8Array;

  /** Writes the file that `gr8 run --restore` reads. */
  saveSnapshot(path: string): Promise<void>;
  /** The machine must have the board, media and devices that the saved one had. */
  restoreSnapshot(path: string): Promise<void>;

  /** Runs a monitor command and returns what it says. The words are for people, and may change. */
  monitor(command: string): Promise<string>;
  /** Lends the machine to debuggers until the server is closed. */
  serveGdb(options?: GdbOptions): Promise<GdbServer>;

  attachI2c(place: { bus: number; address: number }, device: I2cDevice): DeviceLink;
  attachSpi(place: { bus: number; chipSelect: number }, device: SpiDevice): DeviceLink;
  attachMmio(place: MmioPlace, device: MmioDevice): MmioDeviceLink;
}

/** An access to anything but RAM, or a DMA master's to RAM. A write is shown before it takes effect. */
export interface MmioAccess {
  readonly op: "read" | "write";
  /** `"cpu"`, `"debugger"` (which includes this library), or a DMA master's name. */
  readonly master: string;
  /** Physical. */
  readonly address: number;
  /** In bytes. */
  readonly size: number;
  /** Of a DMA burst, the first four bytes. */
  readonly value: number;
  /** `"UART1.UART_THR"`, if a declared register is there. */
  readonly register: string | undefined;
  /** Only the CPU's accesses have these two. */
  readonly pc: number | undefined;
  readonly symbol: string | undefined;
  readonly nanoseconds: number;
}

export interface GdbOptions {
  /** `"127.0.0.1"` by default. Whoever reaches the port controls the machine. */
  host?: string | undefined;
  /** By default a free one. */
  port?: number | undefined;
  /** As `--monitor-dir`: the only folder whose files monitor commands may touch. */
  monitorFolder?: string | undefined;
}

export interface GdbServer extends AsyncDisposable {
  readonly host: string;
  readonly port: number;
  /** Resolves when a connection next ends, or the server is closed. The machine is then halted. */
  waitForDisconnect(): Promise<void>;
  /** Drops any debugger, and gives the machine back. */
  close(): Promise<void>;
}

/** A device's methods must be synchronous. If one throws, the machine halts after that instruction. */
export interface Device {
  /**
   * All that changes, as plain data: numbers, strings, booleans, null, arrays, objects and typed arrays. Snapshots hold
   * this and nothing else of the device. A restore replaces its properties.
   */
  readonly state?: object;
  /** The chip was reset. `state` is left alone. */
  reset?(): void;
  /** The time asked for with `wakeAfter` has come. */
  wake?(): void;
}

export interface I2cDevice extends Device {
  /** It was addressed, after a start or a repeated start. `false` leaves the address unacknowledged. */
  start?(direction: "read" | "write"): boolean | void;
  /** Takes a byte. `false` leaves it unacknowledged. */
  write(byte: number): boolean | void;
  /** Gives a byte. */
  read(): number;
  stop?(): void;
}

export interface SpiDevice extends Device {
  select?(): void;
  /** One byte each way. */
  exchange(byte: number): number;
  deselect?(): void;
}

export interface MmioPlace {
  /** For `monitor map` and for messages. */
  name: string;
  /** `base` and `size` are multiples of 256, where the chip has nothing. */
  base: number;
  size: number;
  /** A source of the interrupt controller that no block uses. */
  interrupt?: number | undefined;
}

/** Accesses are aligned, and `size` is in bytes. */
export interface MmioDevice extends Device {
  read(offset: number, size: 1 | 2 | 4): number;
  write(offset: number, size: 1 | 2 | 4, value: number): void;
  /** A read by a debugger or by `readMemory`, which must change nothing. Without it, those see zero. */
  peek?(offset: number, size: 1 | 2 | 4): number;
}

/** A device's own wires. Use them inside its methods, or between runs. */
export interface DeviceLink {
  setPin(name: string, drive: PinDrive | null): void;
  /** Has `wake` called after this much guest time, in place of any earlier request. `null` and a reset cancel it. */
  wakeAfter(milliseconds: number | null): void;
}

export interface MmioDeviceLink extends DeviceLink {
  /** The line stays as it is set, until a reset lowers it. */
  setInterrupt(raised: boolean): void;
}

/**
 * - `bad-input`: an argument, a name or a file was refused, or a file could not be written.
 * - `time-limit`: `withinMs` or `timeout` ran out.
 * - `guest-ended`: the guest exited or powered off, `until` was seen, or a replay ended, before the goal was met.
 * - `failed`: an event of `failOn` happened, or a text of `failText` was printed.
 * - `replay-differs`: a replay did not repeat its recording.
 * - `stopped`: a `watch` or `catch` monitor command stopped the run.
 * - `callback`: one of your listeners or devices threw, and `cause` is what it threw.
 * - `busy`: the machine is running, is lent to a debugger, or is inside a callback.
 * - `closed`: the machine was closed.
 * - `internal`: a bug in this package.
 */
export type ErrorCode =
  | "bad-input"
  | "time-limit"
  | "guest-ended"
  | "failed"
  | "replay-differs"
  | "stopped"
  | "callback"
  | "busy"
  | "closed"
  | "internal";

/** What every method throws or rejects with. A later version may add codes. */
export class Gr8Error extends Error {
  constructor(code: ErrorCode, message: string, options?: { cause?: unknown });
  readonly code: ErrorCode;
}
