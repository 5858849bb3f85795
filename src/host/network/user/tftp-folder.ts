// The folder of `--tftp`. Only the plain files inside it can be read, whatever a name or a link says.
import { closeSync, constants, fstatSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { UserError } from "../../../base/user-error.ts";
import { systemCause } from "../../system-error.ts";

export const ErrorCode = { OTHER: 0, NOT_FOUND: 1, DENIED: 2, ILLEGAL: 4, UNKNOWN_TRANSFER: 5 } as const;

/** The guest is told the code and the message, and the user the `detail`. */
export class TftpError extends Error {
  constructor(
    readonly code: number,
    message: string,
    readonly detail = message,
  ) {
    super(message);
  }
}

export interface Piece {
  readonly bytes: Buffer;
  /** Of the whole file. */
  readonly size: number;
  /** Differs once the file has been changed. */
  readonly version: string;
}

const NOT_FOUND = "File not found";

export class TftpFolder {
  private readonly root: string;

  constructor(path: string) {
    let cause = "it is not a folder";
    try {
      this.root = realpathSync.native(path);
      if (statSync(this.root).isDirectory()) return;
    } catch (error) {
      cause = systemCause(error);
    }
    throw new UserError(`--tftp: cannot serve ${path}: ${cause}. Name the folder that holds the files`);
  }

  /** Reads up to `length` bytes. No file stays open, so the user is free to replace it. Throws a TftpError. */
  read(name: string, offset: number, length: number): Piece {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.find(name), constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
      const { size, mtimeMs } = fstatSync(descriptor);
      const bytes = Buffer.allocUnsafe(Math.max(Math.min(length, size - offset), 0));
      const count = readSync(descriptor, bytes, 0, bytes.length, offset);
      return { bytes: bytes.subarray(0, count), size, version: `${size} ${mtimeMs}` };
    } catch (error) {
      throw error instanceof TftpError ? error : new TftpError(ErrorCode.DENIED, systemCause(error));
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  /** A name that starts with a slash also starts at the folder. */
  private find(name: string): string {
    const named = join(this.root, name);
    if (!this.holds(named)) throw new TftpError(ErrorCode.DENIED, "The name leads out of the folder");
    let path: string;
    try {
      path = realpathSync.native(named);
    } catch (error) {
      throw new TftpError(ErrorCode.NOT_FOUND, NOT_FOUND, systemCause(error));
    }
    // The same answer as for a missing file, so that a guest cannot learn what lies behind the link.
    if (!this.holds(path)) throw new TftpError(ErrorCode.NOT_FOUND, NOT_FOUND, "a link leads out of the folder");
    if (!statSync(path).isFile()) throw new TftpError(ErrorCode.DENIED, "Not a plain file");
    return path;
  }

  private holds(path: string): boolean {
    const way = relative(this.root, path);
    return way.split(sep)[0] !== ".." && !isAbsolute(way);
  }
}
