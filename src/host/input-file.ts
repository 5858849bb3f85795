// Reads a whole file that the user named, within a limit, and words the errors about it.

import { closeSync, fstatSync, openSync, readFileSync, readSync } from "node:fs";
import { UserError } from "../machine/user-error.ts";
import { MiB } from "./size.ts";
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

/** Never returns an empty file. */
export function readInputFile(name: string): InputFile {
  let bytes: Buffer;
  try {
    bytes = readAll(name);
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw fileError({ name }, `cannot be read: ${systemCause(error)}`, "Check the path and its permissions");
  }
  if (bytes.length === 0) throw fileError({ name }, "the file is empty", "Build or copy it again");
  return { name, bytes };
}
