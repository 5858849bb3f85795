// Opens a file under a lock that the operating system holds, so that it ends with the process however that ends.
import { spawnSync } from "node:child_process";
import { closeSync, constants, openSync } from "node:fs";
import { fileError } from "../input-file.ts";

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

export interface LockedFile {
  readonly descriptor: number;
  /** False where the host offers no lock. */
  readonly isLocked: boolean;
}

function inUse(name: string): Error {
  return fileError({ name }, "the image is in use by another process or slot", "End that one first, or use a copy");
}

/** Readers share the lock; a writer has it alone. Errors other than a refused lock are the system's own. */
export function openLocked(name: string, writable: boolean): LockedFile {
  const lockingFlags = LOCKING_FLAGS[process.platform];
  // Not blocking, or a named pipe or a held lock would hang the open.
  const flags = (writable ? constants.O_RDWR : constants.O_RDONLY) | constants.O_NONBLOCK;
  let descriptor: number;
  try {
    descriptor = openSync(name, flags | (lockingFlags?.[writable ? "exclusive" : "shared"] ?? 0));
  } catch (error) {
    throw ["EAGAIN", "EBUSY"].includes((error as NodeJS.ErrnoException).code ?? "") ? inUse(name) : error;
  }
  if (lockingFlags) return { descriptor, isLocked: true };

  // Node has no flock(2). Such a lock belongs to the open file, so one that a child takes stays with us.
  const { status, stderr } = spawnSync("flock", ["-n", writable ? "-x" : "-s", "3"], {
    stdio: ["ignore", "ignore", "pipe", descriptor],
  });
  if (status !== FLOCK_CONFLICT || stderr.length > 0) return { descriptor, isLocked: status === 0 };
  closeSync(descriptor);
  throw inUse(name);
}
