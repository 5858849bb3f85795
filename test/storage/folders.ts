// Makes host folders for the tests that give them to a guest.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { temporaryFolder } from "../support/cleanup.ts";

/** `files` has each one's contents by its path. */
export function folderWith(files) {
  const folder = temporaryFolder();
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents as string);
  }
  return folder;
}
