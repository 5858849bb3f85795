// The one host folder that a semihosted guest, or a debugger, may use. No name leads out of it, by `..` or by symbolic link.
import {
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  realpathSync,
  renameSync,
  statSync,
  unlinkSync,
} from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";

/** A failure that the guest is told of as an errno value. */
export function systemError(code: string): Error {
  return Object.assign(new Error(code), { code });
}

export class Folder {
  private readonly root: string;

  /** Throws the system's error if there is no such folder. */
  constructor(path: string) {
    this.root = realpathSync(path);
    if (!statSync(this.root).isDirectory()) throw systemError("ENOTDIR");
  }

  /** Opens a regular file. Anything else, such as a FIFO, could block the whole server. */
  open(name: string, flags: number): number {
    let path = this.entry(name);
    // A dangling link is left as it is, for O_NOFOLLOW to refuse.
    if (statSync(path, { throwIfNoEntry: false })) path = this.confine(realpathSync(path));
    const descriptor = openSync(path, flags | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    if (fstatSync(descriptor).isFile()) return descriptor;
    closeSync(descriptor);
    throw systemError("EACCES");
  }

  /** The path for a name, which need not exist yet, for other code to open. A dangling link is refused. */
  locate(name: string): string {
    const path = this.entry(name);
    if (lstatSync(path, { throwIfNoEntry: false })) this.confine(realpathSync(path));
    return path;
  }

  remove(name: string): void {
    unlinkSync(this.entry(name));
  }

  rename(from: string, to: string): void {
    renameSync(this.entry(from), this.entry(to));
  }

  /** The directory entry that a name means, with every link before its last part resolved. */
  private entry(name: string): string {
    // Checked before the file system is asked too, so that errors tell nothing of what exists outside.
    const path = this.confine(resolve(this.root, name));
    return this.confine(join(realpathSync(dirname(path)), basename(path)));
  }

  private confine(path: string): string {
    const inside = relative(this.root, path);
    if (inside === "" || inside.split(sep)[0] === ".." || join(this.root, inside) !== path) throw systemError("EACCES");
    return path;
  }
}
