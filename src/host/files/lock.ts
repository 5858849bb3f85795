// Opens a file under a lock that the operating system holds, so that it ends with the process however that ends.
import { spawnSync } from "node:child_process";
import { closeSync, constants, openSync } from "node:fs";

/** Flags of open(2) that Node passes on but does not name. Windows has no lock that readers can share. */
const BSD_FLAGS = { shared: 0x10, exclusive: 0x20 };
const LOCKING_FLAGS: Partial<Record<NodeJS.Platform, typeof BSD_FLAGS>> = {
  darwin: BSD_FLAGS,
  freebsd: BSD_FLAGS,
  openbsd: BSD_FLAGS,
  netbsd: BSD_FLAGS,
  win32: { shared: 0, exclusive: 0x10000000 },
};
const FLOCK_CONFLICT = 1;

/** None of them truncates. `new` fails if the file exists. */
const ACCESS = {
  read: constants.O_RDONLY,
  write: constants.O_WRONLY,
  update: constants.O_RDWR,
  new: constants.O_RDWR | constants.O_CREAT | constants.O_EXCL,
};

export interface LockedFile {
  readonly descriptor: number;
  /** False where the host offers no lock. */
  readonly isLocked: boolean;
}

/** Readers share the lock; a writer has it alone. Undefined if someone else has it. Errors are the system's own. */
export function openLocked(path: string, access: keyof typeof ACCESS, mode?: number): LockedFile | undefined {
  const lockingFlags = LOCKING_FLAGS[process.platform];
  const isShared = access === "read";
  // Not blocking, or a named pipe or a held lock would hang the open.
  const flags = ACCESS[access] | constants.O_NONBLOCK | (lockingFlags?.[isShared ? "shared" : "exclusive"] ?? 0);
  let descriptor: number;
  try {
    descriptor = openSync(path, flags, mode);
  } catch (error) {
    if (["EAGAIN", "EBUSY"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
  if (lockingFlags) return { descriptor, isLocked: true };

  // Node has no flock(2). Such a lock belongs to the open file, so one that a child takes stays with us.
  const { status, stderr } = spawnSync("flock", ["-n", isShared ? "-s" : "-x", "3"], {
    stdio: ["ignore", "ignore", "pipe", descriptor],
  });
  if (status !== FLOCK_CONFLICT || stderr.length > 0) return { descriptor, isLocked: status === 0 };
  closeSync(descriptor);
  return undefined;
}
