// The semihosting operations, by the numbers in Arm's "Semihosting for AArch32 and AArch64".
import { type Call, LONGEST_TRANSFER } from "./call.ts";
import { systemError } from "./folder.ts";
import type { Handle, Handles } from "./handles.ts";

export interface Host {
  readonly handles: Handles;
  /** Guest time in nanoseconds. The host's clock would make runs differ. */
  now(): number;
  commandLine(): string;
  /** The four words, for a block at this address. */
  heapInfo(block: number): number[];
  /** Tells the user, once, why a call has failed. */
  advise(message: string): void;
  errno: number;
}

/** The call has to wait for console input. */
export const WAIT = "wait";

/** Returns r0. Throws a system error to fail. */
type Operation = (call: Call, host: Host) => number | typeof WAIT;

export const SYS_WRITE = 0x05;
export const SYS_READ = 0x06;
export const SYS_ELAPSED = 0x30;
const TICKS_PER_SECOND = 1e9;
const NAMED_TEMPORARIES = 256;

/** For an operation whose only result is success. */
function action(act: (call: Call, host: Host) => void): Operation {
  return (call, host) => {
    act(call, host);
    return 0;
  };
}

function seekable(handle: Handle): Handle {
  if (handle.position === undefined) throw systemError("ESPIPE");
  return handle;
}

/** Like the write, it returns the number of bytes that were not moved. */
const read: Operation = (call, { handles }) => {
  const handle = handles.get(call.argument(0));
  const length = call.argument(2);
  // A buffer that is not there must not cost the guest its input.
  if (length > 0) call.bytes(call.argument(1), 1);
  const bytes = length > 0 ? handle.read(Math.min(length, LONGEST_TRANSFER)) : new Uint8Array();
  if (!bytes) return WAIT;
  call.store(call.argument(1), bytes);
  return length - bytes.length;
};

const write: Operation = (call, { handles }) => {
  const length = call.argument(2);
  const bytes = call.bytes(call.argument(1), Math.min(length, LONGEST_TRANSFER));
  handles.get(call.argument(0)).write(bytes);
  return length - bytes.length;
};

const readCharacter: Operation = (_, { handles: { console } }) => {
  const bytes = console.read(1);
  return bytes ? (bytes[0] ?? -1) : WAIT;
};

const temporaryName = action((call) => {
  if (call.argument(1) >= NAMED_TEMPORARIES) throw systemError("EINVAL");
  const name = Buffer.from(`semihosting-${call.argument(1)}.tmp\0`);
  if (name.length > call.argument(2)) throw systemError("ERANGE");
  call.store(call.argument(0), name);
});

const commandLine = action((call, host) => {
  const line = Buffer.from(`${host.commandLine()}\0`);
  if (line.length > call.argument(1)) {
    host.advise("The command line is too long for the program's buffer, so it gets no arguments. Shorten them");
    throw systemError("E2BIG");
  }
  call.store(call.argument(0), line);
  call.storeWords(call.parameter + 4, line.length - 1);
});

const system: Operation = (_, host) => {
  host.advise("The guest asked to run a command on the host, which is never allowed");
  throw systemError("ENOSYS");
};

const TABLE: readonly (readonly [number: number, name: string, Operation])[] = [
  [0x01, "SYS_OPEN", (call, { handles }) => handles.add(call.name(0, 2), call.argument(1))],
  [0x02, "SYS_CLOSE", action((call, { handles }) => handles.close(call.argument(0)))],
  [0x03, "SYS_WRITEC", action((call, { handles }) => handles.console.write(call.bytes(call.parameter, 1)))],
  [0x04, "SYS_WRITE0", action((call, { handles }) => handles.console.write(call.string(call.parameter)))],
  [SYS_WRITE, "SYS_WRITE", write],
  [SYS_READ, "SYS_READ", read],
  [0x07, "SYS_READC", readCharacter],
  [0x08, "SYS_ISERROR", (call) => call.argument(0) >>> 31],
  [0x09, "SYS_ISTTY", (call, { handles }) => Number(handles.get(call.argument(0)).position === undefined)],
  [
    0x0a,
    "SYS_SEEK",
    action((call, { handles }) => {
      seekable(handles.get(call.argument(0))).position = call.argument(1);
    }),
  ],
  [0x0c, "SYS_FLEN", (call, { handles }) => handles.get(call.argument(0)).length?.() ?? 0],
  [0x0d, "SYS_TMPNAM", temporaryName],
  [0x0e, "SYS_REMOVE", action((call, { handles }) => handles.folder.remove(call.name(0, 1)))],
  [0x0f, "SYS_RENAME", action((call, { handles }) => handles.folder.rename(call.name(0, 1), call.name(2, 3)))],
  [0x10, "SYS_CLOCK", (_, host) => Math.floor((host.now() * 100) / TICKS_PER_SECOND)],
  [0x11, "SYS_TIME", (_, host) => Math.floor(host.now() / TICKS_PER_SECOND)],
  [0x12, "SYS_SYSTEM", system],
  [0x13, "SYS_ERRNO", (_, host) => host.errno],
  [0x15, "SYS_GET_CMDLINE", commandLine],
  [0x16, "SYS_HEAPINFO", action((call, host) => call.storeWords(call.argument(0), ...host.heapInfo(call.argument(0))))],
  [
    SYS_ELAPSED,
    "SYS_ELAPSED",
    action((call, host) => call.storeWords(call.parameter, host.now(), host.now() / 2 ** 32)),
  ],
  [0x31, "SYS_TICKFREQ", () => TICKS_PER_SECOND],
];

export const OPERATIONS: ReadonlyMap<number, Operation> = new Map(TABLE.map(([number, , run]) => [number, run]));
