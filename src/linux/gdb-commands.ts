// Commands that the server prints for the user to give to GDB.
import { hex } from "../base/numbers.ts";
import { copyForGdb } from "./module-copies.ts";
import type { Module } from "./modules.ts";

/** GDB splits these commands' arguments as a shell does. */
export const quotedPath = (path: string) => (/[\s"'\\]/.test(path) ? JSON.stringify(path) : path);

export const UNPLACED = "Cannot tell where its sections are. Name its .ko file with --symbols";

/** Undefined if the kernel does not tell where the sections are. */
export function addModuleSymbols({ name, build, sections }: Module): string | undefined {
  if (sections.size === 0) return undefined;
  const placed = [...sections].sort(([a], [b]) => Number(b === ".text") - Number(a === ".text"));
  const options = placed.map(([section, address]) => `-s ${section} ${hex(address)}`);
  return `add-symbol-file ${quotedPath(build ? copyForGdb(build, sections) : `${name}.ko`)} ${options.join(" ")}`;
}
