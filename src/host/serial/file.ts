// A serial line whose output goes to a file.
import { createWriteStream } from "node:fs";
import { finished } from "node:stream/promises";
import type { Log } from "../log.ts";
import { createFile } from "../output-file.ts";
import { systemCause } from "../system-error.ts";
import type { SerialLine } from "./line.ts";

/** Returns the function that completes the file. */
export function attachFile(line: SerialLine, path: string, log: Log): () => Promise<void> {
  const stream = createWriteStream(path, { fd: createFile(path) });
  const ended = finished(stream).catch((error) =>
    log.error(`${path}: ${systemCause(error)}. The rest of ${line.name}'s output is lost`),
  );
  line.writeTo(stream);
  return () => {
    stream.end();
    return ended;
  };
}
