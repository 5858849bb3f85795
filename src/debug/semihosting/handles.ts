// What a semihosted guest can have open: the console, the list of extensions, and files in its folder.
import { closeSync, constants, fstatSync, readSync, writeSync } from "node:fs";
import { type Folder, systemError } from "./folder.ts";

export interface Console {
  write(bytes: Uint8Array): void;
  /** Up to `most` bytes; none at the end of input; undefined if there are none yet. Without it, input is at its end. */
  readonly read?: ((most: number) => Uint8Array | undefined) | undefined;
}

export interface Handle extends Console {
  /** Where the next transfer starts. A console has none. */
  position?: number;
  length?(): number;
  close?(): void;
}

const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_TRUNC, O_APPEND } = constants;
/** C's modes r, r+, w, w+, a and a+. Each comes twice, as text and as binary. */
const OPEN_FLAGS = [0, O_CREAT | O_TRUNC, O_CREAT | O_APPEND].flatMap((extra) => [
  (extra ? O_WRONLY : O_RDONLY) | extra,
  O_RDWR | extra,
]);
const MOST_HANDLES = 64;
/** The magic, then the bits for SYS_EXIT_EXTENDED and for stderr. */
const FEATURES = Buffer.from("SHFB\x03", "latin1");

function features(): Handle {
  const handle = {
    position: 0,
    length: () => FEATURES.length,
    read: (most: number) => {
      const bytes = FEATURES.subarray(handle.position, handle.position + most);
      handle.position += bytes.length;
      return bytes;
    },
    write: () => {
      throw systemError("EBADF");
    },
  };
  return handle;
}

function file(descriptor: number): Handle {
  const handle = {
    position: 0,
    length: () => fstatSync(descriptor).size,
    close: () => closeSync(descriptor),
    read: (most: number) => {
      const bytes = new Uint8Array(Math.max(0, Math.min(most, handle.length() - handle.position)));
      const count = readSync(descriptor, bytes, 0, bytes.length, handle.position);
      handle.position += count;
      return bytes.subarray(0, count);
    },
    write: (bytes: Uint8Array) => {
      for (let done = 0; done < bytes.length; ) {
        const count = writeSync(descriptor, bytes, done, bytes.length - done, handle.position);
        handle.position += count;
        done += count;
      }
    },
  };
  return handle;
}

export class Handles {
  private readonly open = new Map<number, Handle>();

  constructor(
    readonly console: Console,
    private readonly namedFolder: Folder | undefined,
  ) {}

  get folder(): Folder {
    if (!this.namedFolder) throw systemError("EACCES");
    return this.namedFolder;
  }

  /** The new handle's number, which is never 0. */
  add(name: string, mode: number): number {
    const flags = OPEN_FLAGS[mode >>> 1];
    if (flags === undefined) throw systemError("EINVAL");
    if (this.open.size === MOST_HANDLES) throw systemError("EMFILE");
    let number = 1;
    while (this.open.has(number)) number++;
    if (name === ":tt") this.open.set(number, this.console);
    else this.open.set(number, name === ":semihosting-features" ? features() : file(this.folder.open(name, flags)));
    return number;
  }

  get(number: number): Handle {
    const handle = this.open.get(number);
    if (!handle) throw systemError("EBADF");
    return handle;
  }

  close(number: number): void {
    this.get(number).close?.();
    this.open.delete(number);
  }

  closeAll(): void {
    for (const number of this.open.keys()) this.close(number);
  }
}
