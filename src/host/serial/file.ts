// A serial line whose output goes to a file.
import { createWriteStream, openSync } from "node:fs";
import { finished } from "node:stream/promises";
import { fileError } from "../input-file.ts";
import type { Log } from "../log.ts";
import { systemCause } from "../system-error.ts";
import type { SerialLine } from "./line.ts";

function create(path: string): number {
  try {
    return openSync(path, "w");
  } catch (error) {
    throw fileError({ name: path }, `cannot be written: ${systemCause(error)}`, "Check the folder and its permissions");
  }
}

/** Returns the function that completes the file. */
export function attachFile(line: SerialLine, path: string, log: Log): () => Promise<void> {
  const stream = createWriteStream(path, { fd: create(path) });
  const ended = finished(stream).catch((error) =>
    log.error(`${path}: ${systemCause(error)}. The rest of ${line.name}'s output is lost`),
  );
  line.writeTo(stream);
  return () => {
    stream.end();
    return ended;
  };
}
