// Semihosting: a guest's SVC with the agreed number is served by the host, and raises no exception.
import { constants } from "node:os";
import type { Machine } from "../../machine/machine.ts";
import { UserError } from "../../machine/user-error.ts";
import { MemoryView, type PhysicalWrite } from "../memory.ts";
import { Call } from "./call.ts";
import { Folder, systemError } from "./folder.ts";
import { type Console, Handles } from "./handles.ts";
import { exitStatus, type Host, OPERATIONS, SYS_READ, SYS_WRITE, WAIT } from "./operations.ts";

export interface SemihostingOptions extends Console {
  /** The guest may use files below it. Without one it has no files. */
  readonly folder?: string | undefined;
  exit(status: number): void;
  /** True while the machine goes over what has happened before, which must leave the host's files alone. */
  isReplaying?(): boolean;
}

/** What the host answered to the call at an instruction count. */
interface Answer {
  readonly instructions: number;
  readonly result: number | typeof WAIT;
  readonly writes: readonly PhysicalWrite[];
  /** For the console, where a recording shows it again. */
  readonly printed: readonly Uint8Array[];
}

/** A recording may hold anything. */
function isWellFormed({ result, writes, printed }: Answer): boolean {
  const buffers = [...writes.map(({ bytes }) => bytes), ...printed];
  const numbers = [result === WAIT ? 0 : result, ...writes.map(({ address }) => address)];
  return buffers.every((bytes) => bytes instanceof Uint8Array) && numbers.every(Number.isInteger);
}

const SVC_NUMBER = { arm: 0x123456, thumb: 0xab } as const;
/** Nanoseconds of guest time between looks at an empty console. */
const POLL_INTERVAL = 10_000_000;

function openFolder(path: string): Folder {
  try {
    return new Folder(path);
  } catch {
    throw new UserError(`${path}: there is no such folder for semihosting; create it, or name another`);
  }
}

function errnoOf(error: unknown): number {
  const { code = "" } = error as NodeJS.ErrnoException;
  return (constants.errno as Readonly<Record<string, number>>)[code] ?? constants.errno.EINVAL;
}

/** Returns the function that closes the guest's files. */
export function installSemihosting(machine: Machine, options: SemihostingOptions): () => void {
  const { cpu, bus, clock } = machine;
  const memory = new MemoryView(machine);
  let printed: Uint8Array[] = [];
  const console: Console = { read: options.read, write: (bytes) => void printed.push(bytes) };
  const handles = new Handles(console, options.folder === undefined ? undefined : openFolder(options.folder));
  const host: Host = { handles, now: () => clock.now, errno: 0 };
  machine.on("reset", () => options.isReplaying?.() || handles.closeAll());

  // An answer is an input that waits for its call. A replay delivers it just before the SVC, so the host is not asked.
  let answer: Answer | undefined;
  const deliver = machine.inputs.define("semihosting/answer", (delivered: Answer) => {
    if (!isWellFormed(delivered)) throw new TypeError("A malformed semihosting answer");
    answer = delivered;
  });
  // If the call was not made after all, because the past was changed, its answer must not serve another.
  const forget = () => {
    answer = undefined;
  };
  machine.on("restore", forget).inputs.observe(forget);

  function ask(operation: number, call: Call): Answer["result"] {
    try {
      const run = OPERATIONS.get(operation);
      if (!run) throw systemError("ENOSYS");
      return run(call, host);
    } catch (error) {
      host.errno = errnoOf(error);
      // These two fail by reporting that none of the bytes moved.
      const isTransfer = operation === SYS_READ || operation === SYS_WRITE;
      return (isTransfer ? memory.readValue((call.parameter + 8) >>> 0, 4) : undefined) ?? -1;
    }
  }

  function statusOf(operation: number, call: Call): number | undefined {
    try {
      return exitStatus(operation, call);
    } catch {
      return 1;
    }
  }

  cpu.hooks.supervisorCall = (immediate) => {
    const { state, instructions } = cpu;
    if (immediate !== SVC_NUMBER[state.thumb ? "thumb" : "arm"]) return "exception";
    const operation = state.words[0]!;
    const call = new Call(memory, state.words[1]!);
    const status = statusOf(operation, call);
    if (status !== undefined) {
      options.exit(status);
      return "stop";
    }
    if (answer?.instructions !== instructions) {
      printed = [];
      deliver({ instructions, result: ask(operation, call), writes: call.writes, printed });
    }
    const { result, writes } = answer!;
    for (const bytes of answer!.printed) options.write(bytes);
    forget();
    if (result === WAIT) {
      clock.stall(POLL_INTERVAL);
      cpu.redirect(state.pc);
    } else {
      for (const { address, bytes } of writes) bus.poke(address, bytes);
      state.words[0] = result;
    }
    return "done";
  };
  return () => handles.closeAll();
}
