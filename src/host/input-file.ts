// Reads a whole file that the user named, within a limit, and words the errors about it.

import { closeSync, constants, fstatSync, openSync, readFileSync, readSync, statSync } from "node:fs";
import { Socket } from "node:net";
import { MiB } from "../base/size.ts";
import { UserError } from "../base/user-error.ts";
import { systemCause } from "./system-error.ts";

export interface InputFile {
  /** As the user wrote it. */
  readonly name: string;
  readonly bytes: Buffer;
}

/** Room for a kernel with its debugging information. */
const LARGEST_FILE = 1024 * MiB;
/** A pipe or device does not tell its size, and may never end. */
const LARGEST_STREAM = 256 * MiB;

/** What `readPipesAhead` has taken out of each pipe, for `readInputFile`. A pipe can be read only once. */
const readAhead = new Map<string, Buffer>();

export function fileError({ name }: { readonly name: string }, cause: string, remedy: string): UserError {
  return new UserError(`${name}: ${cause}. ${remedy}`);
}

function tooLarge(name: string, limit: number): UserError {
  return fileError({ name }, `larger than the limit of ${limit / MiB} MiB`, "Check that it is the right file");
}

function readStream(name: string, descriptor: number): Buffer {
  const buffer = Buffer.allocUnsafe(LARGEST_STREAM + 1);
  for (let length = 0; length < buffer.length; ) {
    const count = readSync(descriptor, buffer, length, buffer.length - length, null);
    if (count === 0) return Buffer.from(buffer.subarray(0, length));
    length += count;
  }
  throw tooLarge(name, LARGEST_STREAM);
}

function readAll(name: string): Buffer {
  const descriptor = openSync(name, "r");
  try {
    const status = fstatSync(descriptor);
    if (status.isDirectory()) throw fileError({ name }, "a folder, not a file", "Name a file inside it");
    if (status.size > LARGEST_FILE) throw tooLarge(name, LARGEST_FILE);
    return status.isFile() ? readFileSync(descriptor) : readStream(name, descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Undefined for anything but a pipe that can be opened. */
function openPipe(name: string): number | undefined {
  try {
    return statSync(name).isFIFO() ? openSync(name, constants.O_RDONLY | constants.O_NONBLOCK) : undefined;
  } catch {
    return undefined;
  }
}

async function readPipeAhead(name: string, signal?: AbortSignal): Promise<void> {
  const fd = openPipe(name);
  if (fd === undefined) return;
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of new Socket({ fd, writable: false, signal })) {
    pieces.push(piece);
    length += piece.length;
    if (length > LARGEST_STREAM) throw tooLarge(name, LARGEST_STREAM);
  }
  readAhead.set(name, Buffer.concat(pieces));
}

/** Reads those of the files that are pipes. `readInputFile` would hear no signal or timer while it waited for one. */
export async function readPipesAhead(names: readonly string[], signal?: AbortSignal): Promise<void> {
  await Promise.all(Array.from(new Set(names), (name) => readPipeAhead(name, signal)));
}

/** As `readPipesAhead`, but what was read is kept only while `use` runs. */
export async function withPipesReadAhead<Result>(
  names: readonly string[],
  use: () => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  try {
    await readPipesAhead(names, signal);
    return await use();
  } finally {
    for (const name of names) readAhead.delete(name);
  }
}

/** Never returns an empty file. */
export function readInputFile(name: string): InputFile {
  let bytes: Buffer;
  try {
    bytes = readAhead.get(name) ?? readAll(name);
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw fileError({ name }, `cannot be read: ${systemCause(error)}`, "Check the path and its permissions");
  }
  if (bytes.length === 0) throw fileError({ name }, "the file is empty", "Build or copy it again");
  return { name, bytes };
}
