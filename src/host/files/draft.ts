// A file that is written beside its place and then renamed, so that it appears whole or not at all.
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import { fileError } from "../input-file.ts";
import { writing } from "./errors.ts";
import { openLocked } from "./lock.ts";
import { alreadyExists, inUse, type Output, openAlone } from "./output.ts";
import { identityOf, identityOfOpen, type Place } from "./place.ts";

const SUFFIX = ".gr8.part";
/** Characters of the file's own name, so few that the draft's fits in 255 bytes. */
const LONGEST_STEM = 64;
const PERMISSIONS = 0o7777;
/** A draft is locked a moment after it is made, so a young one without a lock may be in use. */
const ABANDONED_AFTER_MS = 60_000;

function draftPathOf(path: string): string {
  const name = basename(path);
  const stem = name.length > LONGEST_STEM ? `${name.slice(0, LONGEST_STEM)}-${crc32(name).toString(16)}` : name;
  return join(dirname(path), stem + SUFFIX);
}

/** Removes the draft of a process that was killed, whose lock has ended with it. */
function removeUnlessLocked(path: string): void {
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isFile()) return;
  const file = openLocked(path, "write");
  if (!file) return;
  fs.rmSync(path, { force: true });
  fs.closeSync(file.descriptor);
}

/** Does what is worth trying, but may be denied to us. */
function attempt(action: () => void): void {
  try {
    action();
  } catch {
    // The output is complete even if this step fails.
  }
}

function sweep(folder: string): void {
  for (const name of fs.readdirSync(folder).filter((entry) => entry.endsWith(SUFFIX))) {
    const path = join(folder, name);
    attempt(() => Date.now() - fs.lstatSync(path).mtimeMs > ABANDONED_AFTER_MS && removeUnlessLocked(path));
  }
}

export class Draft {
  readonly descriptor: number;
  /** Undefined once it has its real name, and for a device, which is written in place. */
  private path: string | undefined;
  /** Its own descriptor, and one that keeps other runs from the file that it will replace. */
  private readonly held: number[] = [];

  /** Throws a UserError or the system's error, and has then left nothing behind. */
  constructor(
    private readonly output: Output,
    private readonly place: Place,
    private readonly onClose: () => void,
  ) {
    try {
      this.descriptor = this.open();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Appends. Throws a WriteFailure. */
  write(bytes: Uint8Array | string): void {
    writing(this.output.name, () => fs.writeFileSync(this.descriptor, bytes));
  }

  /** Makes it a sparse file of this size. */
  resize(size: number): void {
    writing(this.output.name, () => fs.ftruncateSync(this.descriptor, size));
  }

  /** Gives the file its name. More may be written to it. */
  publish(): void {
    const { path, output, place } = this;
    if (!path) return;
    writing(output.name, () => {
      fs.fsyncSync(this.descriptor);
      if (!place.status && fs.existsSync(place.path)) throw alreadyExists(output);
      this.checkStillOurs(path, this.descriptor);
      fs.renameSync(path, place.path);
    });
    this.path = undefined;
    attempt(() => sweep(dirname(path)));
  }

  /** Leaves nothing behind unless it was published. It may be called twice. */
  close(): void {
    if (this.path) fs.rmSync(this.path, { force: true });
    this.path = undefined;
    for (const descriptor of this.held.splice(0)) fs.closeSync(descriptor);
    this.onClose();
  }

  private open(): number {
    const { output, place } = this;
    const { status } = place;
    if (place.standardStream || status?.isFIFO()) throw fileError(output, "a pipe, not a file", "Name a regular file");
    if (status && !status.isFile()) return this.hold(fs.openSync(place.path, fs.constants.O_WRONLY));
    if (status) this.hold(openAlone(output, place.path, "write"));
    const path = draftPathOf(place.path);
    const mode = status && Number(status.mode) & PERMISSIONS;
    removeUnlessLocked(path);
    const descriptor = this.hold(openAlone(output, path, "new", mode));
    this.checkStillOurs(path, descriptor);
    this.path = path;
    if (status) {
      attempt(() => fs.fchownSync(descriptor, Number(status.uid), Number(status.gid)));
      attempt(() => fs.fchmodSync(descriptor, mode!));
    }
    return descriptor;
  }

  /** Another run may delete a draft as abandoned before it is locked, or on a host that has no locks. */
  private checkStillOurs(path: string, descriptor: number): void {
    if (identityOf(path) === identityOfOpen(descriptor)) return;
    this.path = undefined;
    throw inUse(this.output);
  }

  private hold(descriptor: number): number {
    this.held.push(descriptor);
    return descriptor;
  }
}
