// Paths for the files that workloads write. They go when the benchmark ends.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

let folder;

export function scratch(name) {
  if (!folder) {
    folder = mkdtempSync(join(tmpdir(), "gr8-bench-"));
    process.on("exit", () => rmSync(folder, { recursive: true }));
  }
  return join(folder, name);
}
