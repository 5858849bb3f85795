// Writes an export to a file, which takes the place of an older one only once it is whole.
import { realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { fileError } from "../../host/input-file.ts";
import { systemCause } from "../../host/system-error.ts";
import { createOutputFile } from "../capture/file.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

const statusOf = (path: string) => statSync(path, { throwIfNoEntry: false });

export async function saveExport(content: AsyncIterable<string | Uint8Array>, path: string, source: string) {
  let draft: string | undefined;
  const discard = () => draft && rmSync(draft, { force: true });
  for (const signal of SIGNALS) {
    process.once(signal, () => {
      discard();
      process.kill(process.pid, signal);
    });
  }
  try {
    const [existing, input] = [statusOf(path), statusOf(source)];
    if (existing && existing.ino === input?.ino && existing.dev === input.dev) {
      throw fileError({ name: path }, "this is the trace that is being read", "Name another file to write");
    }
    // A pipe or a device is written in place.
    const target = existing?.isFile() ? realpathSync(path) : path;
    draft = existing && !existing.isFile() ? undefined : `${target}.${process.pid}.partial`;
    const { stream, done } = createOutputFile(path, draft);
    await Promise.all([pipeline(content, stream), done]);
    if (draft) renameSync(draft, target);
  } catch (error) {
    discard();
    if (!(error as NodeJS.ErrnoException).syscall) throw error;
    throw fileError({ name: path }, `cannot be written: ${systemCause(error)}`, "Check the folder and its free space");
  }
}
