// Reads what --dtbo names: one of the overlays in the package's overlays/ folder, or the user's file.
import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { fileError, type InputFile, readInputFile } from "../host/input-file.ts";
import { packagePath } from "../host/package-files.ts";
import { compileOverlay } from "./formats/overlay-source.ts";

const SOURCE = ".dtso";

const shippedNames = () => readdirSync(packagePath("overlays")).map((file) => basename(file, SOURCE));

/** The file behind a name. A shipped overlay comes before a file of the same name. */
export function overlayPath(name: string): string {
  return shippedNames().includes(name) ? join(packagePath("overlays"), name + SOURCE) : name;
}

export function readOverlay(name: string): InputFile {
  const path = overlayPath(name);
  if (path !== name) return compileOverlay({ ...readInputFile(path), name: `--dtbo ${name}` });
  if (/^[\w-]+$/.test(name) && !existsSync(name))
    throw fileError({ name }, "there is no such overlay", `Give a .dtbo file, or one of ${shippedNames().join(", ")}`);
  return readInputFile(name);
}
