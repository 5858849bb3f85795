// Room on the disk for what is too large for memory.
import { randomUUID } from "node:crypto";
import { openSync, unlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileError } from "../input-file.ts";
import { systemCause } from "../system-error.ts";

const OWNER_ONLY = 0o600;

/** Opens a file that is in no folder, so that it goes away however the process ends. `name` is for messages. */
export function openScratchFile(): { readonly name: string; readonly descriptor: number } {
  const name = `A temporary file in ${tmpdir()}`;
  const path = join(tmpdir(), `gr8-${randomUUID()}`);
  try {
    const descriptor = openSync(path, "wx+", OWNER_ONLY);
    unlinkSync(path);
    return { name, descriptor };
  } catch (error) {
    throw fileError({ name }, `cannot be made: ${systemCause(error)}`, "Set TMPDIR to a folder that can be written");
  }
}
