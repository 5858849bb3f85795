// All that the protocol asks of the thing being debugged: one little-endian core with a 32-bit address space.

export interface RegisterDescription {
  readonly name: string;
  /** The protocol's number for it. Gaps are allowed. */
  readonly number: number;
  readonly bits: 32 | 64 | 128;
  /** A type that GDB predefines, such as `code_ptr`, or one of the feature's `vectors`; unsigned if absent. */
  readonly type?: string;
  readonly group?: string;
  /**
   * GDB restores the registers after it has called a function in the program. If this is set, it leaves this register
   * as the function left it.
   */
  readonly outlivesCalls?: boolean;
  /** Its role, for LLDB. */
  readonly generic?: "pc" | "sp" | "ra" | "flags";
}

/** A register type that can be seen as lanes of several kinds. A view of one lane is a plain value. */
export interface VectorType {
  readonly name: string;
  readonly views: readonly { readonly name: string; readonly lane: string; readonly count: number }[];
}

export interface Feature {
  readonly name: string;
  readonly vectors?: readonly VectorType[];
  readonly registers: readonly RegisterDescription[];
}

export interface TargetDescription {
  /** GDB's name for the architecture. */
  readonly architecture: string;
  /** LLVM's name for it. */
  readonly triple: string;
  /**
   * The first feature holds the core registers, which make up the `g` packet and are included in stop replies. The
   * other registers are read one at a time.
   */
  readonly features: readonly [Feature, ...Feature[]];
}

/** A number for a 32-bit register, unsigned; a bigint for a wider one. */
export type RegisterValue = number | bigint;

export type BreakpointKind = "software" | "hardware";
export type WatchKind = "write" | "read" | "access";

export interface Watchpoint {
  readonly kind: WatchKind;
  readonly address: number;
  readonly length: number;
}

export type Stop =
  /** A finished step, or a stop that the client did not set up and so would not recognise. */
  | { readonly reason: "trap" }
  | { readonly reason: "interrupt" }
  | { readonly reason: "breakpoint"; readonly kind: BreakpointKind }
  /** Reported before the access. The address lies inside the watched range. */
  | { readonly reason: "watchpoint"; readonly kind: WatchKind; readonly address: number }
  | { readonly reason: "history"; readonly edge: "begin" | "end" }
  /** GDB reads the list of libraries again, and resumes by itself. */
  | { readonly reason: "libraries" }
  | { readonly reason: "exit"; readonly status: number };

export type Motion =
  /** With `hitsAgain`, a breakpoint at the PC stops the target even if it has just done so. */
  | { readonly kind: "continue"; readonly hitsAgain?: boolean }
  | { readonly kind: "step" }
  /** One step, and more for as long as the PC stays at or above `start` and below `end`. */
  | { readonly kind: "range"; readonly start: number; readonly end: number };

/** The thread that a resumption is about. */
export interface Focus {
  readonly thread: number;
  /** The client takes the other threads for halted, and must not hear of a stop in one of them. */
  readonly alone: boolean;
}

/** The ID of the only thread of a target that has no others. */
export const FIRST_THREAD = 1;

export interface Thread {
  readonly id: number;
  readonly name?: string | undefined;
  /** Shown in brackets after the name. */
  readonly extra?: string | undefined;
}

/** Registers and memory: the core's, a sleeping thread's, or those that a tracepoint collected. */
export interface View {
  /** Undefined if it is unavailable. */
  readRegister(number: number): RegisterValue | undefined;
  /** False if the register cannot take the value. */
  writeRegister(number: number, value: RegisterValue): boolean;
  /** Has no side effect. The result ends early at the first byte that cannot be read. */
  readMemory(address: number, length: number): Uint8Array;
  writeMemory(address: number, bytes: Uint8Array): boolean;
}

/** Threads that take turns on the one core. Their IDs are positive. */
export interface ThreadList {
  /** It includes the running one. */
  list(): readonly Thread[];
  running(): number;
  has(id: number): boolean;
  /** Whether a packet may name this thread. One that is accepted but not listed stands for the running one. */
  accepts(id: number): boolean;
  /** Undefined unless the thread is listed and is not running. */
  sleeper(id: number): View | undefined;
}

/** `name` is the path of the file on the client's host. */
export type Library =
  /** For a relocatable object: the address of every section with SHF_ALLOC, even an empty one, in the file's order. */
  | { readonly name: string; readonly sections: readonly number[] }
  /** For a linked file: the address of each loadable segment, or of the first alone if they move together. */
  | { readonly name: string; readonly segments: readonly number[] };

export interface LibraryList {
  list(): readonly Library[];
  /** The client has read the list, so it need not be told of the changes so far. */
  markRead?(): void;
}

/** What tracepoints ask of the target. None of it changes what the program does. */
export interface Probes {
  /** The target's own time. */
  readonly microseconds: number;
  /**
   * Calls `reached` before each execution of the instruction at an address, but not again for one that history repeats.
   * Returns the function that ends it.
   */
  plant(address: number, reached: () => void): () => void;
  /** From inside `reached`: calls `stepped` after each of the next instructions, up to `count`, and then `done`. */
  follow(count: number, stepped: () => void, done: () => void): void;
  /** Ends all following, with no more calls. */
  stopFollowing(): void;
}

/** What the target offers to clients that only look, while it runs or not. */
export interface Observatory extends Pick<View, "readMemory"> {
  /** How many of them may be connected. */
  readonly limit: number;
  /** Refuses a command that would change anything. */
  monitor(command: string): Promise<MonitorResult>;
}

/** The debugger, as the target sees it. */
export interface Client {
  /** Whether it resumes by itself after a stop for the libraries. */
  readonly followsLibraries?: boolean;
  /**
   * Reports the stop that ends a `resume`, in the running thread unless another is given. It is called once for each,
   * either during that call or later.
   */
  stopped(stop: Stop, thread?: number): void;
  /**
   * Shows text to the user. While the target is halted, the text is held until the next monitor command or resumption.
   */
  print(text: string): void;
}

/** What a breakpoint condition may look at. */
export interface Inspectable {
  readRegister(number: number): RegisterValue;
  /** An unsigned value, or undefined where nothing can be read. Conditions call this in hot loops. */
  readValue(address: number, size: 1 | 2 | 4): number | undefined;
}

export interface MonitorResult {
  readonly ok: boolean;
  readonly text: string;
  /**
   * If set, a command that fails prints its message and gets no error reply. After an error reply GDB adds "Protocol
   * error with Rcmd", and ends any script.
   */
  readonly lenient?: boolean;
}

/** In non-stop mode, registers, memory, breakpoints and monitor commands are used while it runs, too. */
export interface Target extends Inspectable, View {
  readonly description: TargetDescription;
  readonly threads?: ThreadList;
  readonly libraries?: LibraryList;
  readonly probes?: Probes;
  readonly observers?: Observatory;

  readRegister(number: number): RegisterValue;

  /** Halts the target for a new client. */
  attach(client: Client): void;
  /** Forgets the client and its breakpoints and watchpoints. Unless told to resume, the target goes on as it is, running or halted. */
  detach(options: { readonly resume: boolean }): void;
  /**
   * Undoes what monitor commands have set up. This is separate from `detach`, because the settings are kept while the
   * client may still run the program again.
   */
  forgetSettings(): void;
  /** Goes back to the first instruction of the program, halted. */
  restart(): void;

  /** Replaces any breakpoint of this kind at this address. */
  insertBreakpoint(kind: BreakpointKind, address: number, condition: (() => boolean) | undefined): void;
  removeBreakpoint(kind: BreakpointKind, address: number): void;
  /** Inserting twice, or removing what is not there, does nothing. */
  insertWatchpoint(watchpoint: Watchpoint): void;
  removeWatchpoint(watchpoint: Watchpoint): void;

  /** A step of a sleeping thread first runs the target until that thread has the core. */
  resume(motion: Motion, focus?: Focus): void;
  /** Present if the target can run backwards. It is answered as `resume` is. */
  readonly resumeBackwards?: ((motion: "step" | "continue", focus?: Focus) => void) | undefined;
  /** Asks a resumed target to stop soon. */
  interrupt(): void;

  /** `thread` is the one whose registers and memory the client is looking at. */
  monitor(command: string, thread?: number): MonitorResult | Promise<MonitorResult>;
}
