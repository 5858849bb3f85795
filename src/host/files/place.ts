// Finds which file a name stands for, through any links, even if that file does not exist yet.
import { type BigIntStats, fstatSync, lstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";

export interface Place {
  /** With no symbolic link in it, if it is a regular file or would be made as one. */
  readonly path: string;
  /** Undefined if there is no such file. */
  readonly status: BigIntStats | undefined;
  /** Set for a name such as /dev/stdout. */
  readonly standardStream?: "stdout" | "stderr";
}

const OWN_DESCRIPTOR = new RegExp(`^/(?:dev|proc/${process.pid})/fd/(\\d+)$`);
const STANDARD_OUTPUTS: Readonly<Record<string, Place["standardStream"]>> = { 1: "stdout", 2: "stderr" };

const statusOf = (path: string) => statSync(path, { bigint: true, throwIfNoEntry: false });

/** Throws the system's error if the folder is missing, or the links form a loop. */
export function placeOf(name: string): Place {
  const status = statusOf(name);
  // A name with a slash at its end is a folder's, so it fails here instead of becoming a file.
  if (!status && name.endsWith("/")) statSync(name);
  for (let next = name; ; ) {
    const folder = realpathSync.native(dirname(next));
    const path = join(folder, basename(next));
    const [, descriptor = ""] = OWN_DESCRIPTOR.exec(path) ?? [];
    const standardStream = STANDARD_OUTPUTS[descriptor];
    if (standardStream) return { path, status, standardStream };
    const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
    if (!isLink || (descriptor && !status?.isFile())) return { path, status };
    const target = readlinkSync(path);
    // `join` would take a `..` away without following the link before it.
    next = isAbsolute(target) ? target : `${folder}/${target}`;
  }
}

const keyOf = ({ dev, ino }: BigIntStats) => `${dev}:${ino}`;

/** Equal for all names of one file or pipe. Undefined for a device, and for a name that leads nowhere. */
export function identityOf(name: string): string | undefined {
  try {
    const status = statusOf(name);
    if (status) return status.isFile() || status.isFIFO() ? keyOf(status) : undefined;
    const { path } = placeOf(name);
    return `${keyOf(statusOf(dirname(path))!)}/${basename(path)}`;
  } catch {
    return undefined;
  }
}

/** The same for an open regular file. */
export function identityOfOpen(descriptor: number): string | undefined {
  const status = fstatSync(descriptor, { bigint: true });
  return status.isFile() ? keyOf(status) : undefined;
}
