// Files that another program must open by name, and that go when this process ends.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { writing } from "./errors.ts";

const folders: string[] = [];

function removeAll(): void {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
}

/** Returns its path, which is new each time and ends with `name`. Only this user can read it. */
export function writePassingFile(name: string, bytes: Uint8Array): string {
  return writing(`A temporary file in ${tmpdir()}`, () => {
    const folder = mkdtempSync(join(tmpdir(), "gr8-"));
    if (folders.push(folder) === 1) process.once("exit", removeAll);
    const path = join(folder, name.replace(/^[a-z]:/i, ""));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, bytes);
    return path;
  });
}
