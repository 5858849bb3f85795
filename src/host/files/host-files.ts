// The files that one command or one machine reads and writes. Every output is opened here, and is refused if it is an
// input or another output under any name.
import { isAbsolute } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Machine } from "../../machine/machine.ts";
import { fileError } from "../input-file.ts";
import { Draft } from "./draft.ts";
import { opening, WriteFailure } from "./errors.ts";
import { checkReplaceable, type Output } from "./output.ts";
import { identityOf, identityOfOpen, type Place, placeOf } from "./place.ts";
import { OutputStream } from "./stream.ts";

/** A file by the name that the user wrote, and the option or command that it was given to. */
export type NamedFile = Pick<Output, "name" | "role">;

interface Use extends Pick<Output, "name" | "role" | "renews"> {
  readonly writes: boolean;
  /** Standard output and standard error may well be one file. */
  readonly isStandardOutput?: boolean;
  /** Asked at each check, since an input may have been rebuilt meanwhile. */
  identity(): string | undefined;
}

type Content = Uint8Array | string;

const STANDARD_STREAMS = {
  stdin: { descriptor: 0, role: "standard input", writes: false },
  stdout: { descriptor: 1, role: "standard output", writes: true },
  stderr: { descriptor: 2, role: "standard error", writes: true },
};

function clash(use: Use, other: Use): boolean {
  if (!(use.writes || other.writes) || use.renews === other.role) return false;
  if (use.isStandardOutput && other.isStandardOutput) return false;
  const identity = use.identity();
  return identity !== undefined && identity === other.identity();
}

function named({ name, role }: NamedFile, writes: boolean): Use {
  // A library's user may change the working folder.
  const path = isAbsolute(name) ? name : `${process.cwd()}/${name}`;
  return { name, role, writes, identity: () => identityOf(path) };
}

export class HostFiles {
  private readonly uses = new Set<Use>();
  /** What `abandon` does. */
  private readonly undoers = new Set<() => void>();

  /** Notes files that something else reads. Throws a UserError if one is being written. */
  noteInputs(files: readonly NamedFile[]): void {
    for (const file of files) this.claim(named(file, false));
  }

  /** Notes an image, which is changed in place if it is `writable`. Returns the function that forgets it. */
  noteImage(file: NamedFile, writable: boolean): () => void {
    return this.claim(named(file, writable));
  }

  /** Notes the files that these streams of the process are redirected to. */
  noteStandardStreams(...streams: (keyof typeof STANDARD_STREAMS)[]): void {
    for (const { descriptor, role, writes } of streams.map((stream) => STANDARD_STREAMS[stream])) {
      const identity = identityOfOpen(descriptor);
      if (identity) this.claim({ name: role, role, writes, isStandardOutput: writes, identity: () => identity });
    }
  }

  /** For an output that is written bit by bit, and is worth having even if it is cut short. */
  openStream(output: Output): OutputStream {
    return this.open(output, (place, release) => {
      const stream = new OutputStream(output, place).on("close", release);
      return [stream, () => stream.abandon()];
    });
  }

  /** For an output that must appear whole or not at all. */
  openDraft(output: Output): Draft {
    return this.open(output, (place, release) => {
      const draft = new Draft(output, place, release);
      return [draft, () => draft.close()];
    });
  }

  /** Writes a whole file at once. */
  save(output: Output, content: Content): void {
    const draft = this.openDraft(output);
    try {
      draft.write(content);
      draft.publish();
    } finally {
      draft.close();
    }
  }

  /** Writes a whole file piece by piece. It may also be a pipe. */
  async saveAll(output: Output, pieces: Iterable<Content> | AsyncIterable<Content>): Promise<void> {
    const { status, standardStream } = opening(output.name, () => placeOf(output.name));
    if (standardStream || status?.isFIFO()) {
      const stream = this.openStream(output);
      await stream.begin();
      return pipeline(pieces, stream).catch((error) => {
        throw error.syscall === "write" ? new WriteFailure(output.name, error) : error;
      });
    }
    const draft = this.openDraft(output);
    try {
      for await (const piece of pieces) draft.write(piece);
      draft.publish();
    } finally {
      draft.close();
    }
  }

  /** Leaves no trace of the drafts that are not published, and of the streams that have not begun. */
  abandon(): void {
    for (const undo of this.undoers) undo();
  }

  private open<Opened>(output: Output, open: (place: Place, release: () => void) => [Opened, () => void]): Opened {
    return opening(output.name, () => {
      const place = placeOf(output.name);
      const isStandardOutput = place.standardStream !== undefined;
      const forget = this.claim({ ...named(output, true), renews: output.renews, isStandardOutput });
      let undo: (() => void) | undefined;
      const release = () => {
        forget();
        if (undo) this.undoers.delete(undo);
      };
      try {
        checkReplaceable(output, place);
        const [opened, undoer] = open(place, release);
        undo = undoer;
        this.undoers.add(undo);
        return opened;
      } catch (error) {
        release();
        throw error;
      }
    });
  }

  private claim(use: Use): () => void {
    const other = [...this.uses].find((earlier) => clash(use, earlier));
    if (other) {
      const alias = other.name === use.name || other.name === other.role ? "" : ` (as ${other.name})`;
      const [verb, otherVerb] = [use, other].map(({ writes }) => (writes ? "written" : "read"));
      const cause = `this file is ${otherVerb} for ${other.role}${alias}, so it cannot be ${verb} for ${use.role}`;
      throw fileError(use, cause, "Name another file");
    }
    this.uses.add(use);
    return () => void this.uses.delete(use);
  }
}

const byMachine = new WeakMap<Machine, HostFiles>();

/** One machine's files, which its session and its monitor commands share. */
export function filesOf(machine: Machine): HostFiles {
  if (!byMachine.has(machine)) byMachine.set(machine, new HostFiles());
  return byMachine.get(machine)!;
}
