// The register map in the forms that other tools read.
import type { Placement } from "../machine/placement.ts";
import { cHeader } from "./c-header.ts";
import { symbolFile } from "./elf/symbol-file.ts";
import type { ExportFormat } from "./formats.ts";
import { json } from "./json.ts";
import { svd } from "./svd.ts";

export const EXPORTERS: Record<ExportFormat, (placements: readonly Placement[]) => string | Uint8Array> = {
  svd,
  elf: symbolFile,
  c: cHeader,
  json,
};
