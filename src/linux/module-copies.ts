// Makes the copy of a .ko file that GDB is given. The file itself would not do, for three reasons:
// - On ARM its `.plt` sections have addresses, and then GDB places all of the DWARF as if it were in `.text`.
// - GDB reads a library's addresses only once for each path, and a module can come back somewhere else.
// - The user may have rebuilt the file since the guest loaded it.
import { withOnlySections } from "../boot/formats/elf.ts";
import type { ModuleBuild } from "../debug/symbols/module-file.ts";
import { writePassingFile } from "../host/files/passing-file.ts";
import type { Sections } from "./module-sections.ts";

const copies = new WeakMap<ModuleBuild, Map<string, string>>();

/** The path of a copy in which only these sections ask for memory. Throws a UserError if it cannot be written. */
export function copyForGdb(build: ModuleBuild, sections: Sections): string {
  const paths = copies.get(build) ?? new Map<string, string>();
  copies.set(build, paths);
  const key = JSON.stringify([...sections]);
  if (!paths.has(key)) paths.set(key, writePassingFile(build.path, withOnlySections(build.file, sections)));
  return paths.get(key)!;
}
