// What a semihosted guest can have open: the console, the list of extensions, and files in its folder.
import { closeSync, constants, fstatSync, readSync, writeSync } from "node:fs";
import { type Folder, systemError } from "./folder.ts";

export interface Console {
  write(bytes: Uint8Array): void;
  /** Up to `most` bytes; none at the end of input; undefined if there are none yet. */
  read(most: number): Uint8Array | undefined;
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
/** Standard input, output and error always have these handles, so they still work after a snapshot is restored. */
const STREAMS = 3;
const MODES_PER_STREAM = 4;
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

function file(descriptor: number, appends: boolean): Handle {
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
      if (appends) handle.position = handle.length();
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
  /** By handle, how many times a stream is open. One that is not listed may have been opened before a snapshot. */
  private readonly streamUsers = new Map<number, number>();
  private namedFolder: Folder | undefined;

  constructor(
    readonly console: Console,
    private readonly errors: Console,
    private readonly advise: (message: string) => void,
  ) {}

  get folder(): Folder {
    if (this.namedFolder) return this.namedFolder;
    this.advise("The guest asked for a file, and has no folder. Give it one with --semihosting-dir FOLDER");
    throw systemError("EACCES");
  }

  allow(folder: Folder): void {
    this.namedFolder = folder;
  }

  /** The new handle's number, which is never 0. */
  add(name: string, mode: number): number {
    const flags = OPEN_FLAGS[mode >>> 1];
    if (flags === undefined) throw systemError("EINVAL");
    if (name === ":tt") {
      const stream = 1 + Math.floor(mode / MODES_PER_STREAM);
      this.streamUsers.set(stream, (this.streamUsers.get(stream) ?? 0) + 1);
      return stream;
    }
    if (this.open.size === MOST_HANDLES) throw systemError("EMFILE");
    const isFeatures = name === ":semihosting-features";
    if (isFeatures && flags !== O_RDONLY) throw systemError("EACCES");
    let number = STREAMS + 1;
    while (this.open.has(number)) number++;
    this.open.set(number, isFeatures ? features() : file(this.folder.open(name, flags), (flags & O_APPEND) !== 0));
    return number;
  }

  get(number: number): Handle {
    const isOpenStream = number >= 1 && number <= STREAMS && this.streamUsers.get(number) !== 0;
    const handle = isOpenStream ? (number === STREAMS ? this.errors : this.console) : this.open.get(number);
    if (!handle) throw systemError("EBADF");
    return handle;
  }

  close(number: number): void {
    this.get(number).close?.();
    if (!this.open.delete(number)) this.streamUsers.set(number, (this.streamUsers.get(number) ?? 1) - 1);
  }

  /** Call after a restore or a move in history: at that moment the guest may not have closed the standard streams. */
  reopenConsole(): void {
    this.streamUsers.clear();
  }

  closeAll(): void {
    for (const number of this.open.keys()) this.close(number);
    this.reopenConsole();
  }
}
