// Tells the reader of DWARF where the kernel has put the modules whose .ko files the user named.
import type { ModuleSection } from "../debug/dwarf/debug-files.ts";
import type { Range } from "../debug/dwarf/ranges.ts";
import type { Workbench } from "../debug/workbench.ts";
import { MODULE_AREA, type Module } from "./modules.ts";
import type { KernelTracker } from "./tracker.ts";

function sectionsIn({ build, sections }: Module, range: Range): ModuleSection[] {
  return (build?.sections ?? []).flatMap(({ name, size }) => {
    const start = sections.get(name) ?? Number.POSITIVE_INFINITY;
    const end = start + size;
    return size > 0 && start < range.end && end > range.start ? { bytes: build!.file.bytes, name, start, end } : [];
  });
}

export function addModuleLines(
  { symbols, places }: Pick<Workbench, "places" | "symbols">,
  tracker: KernelTracker,
): void {
  let modules: readonly Module[] = [];
  const known = (range: Range) => modules.flatMap((module) => (module.isCurrent() ? sectionsIn(module, range) : []));
  places.files.moduleSectionsIn = (range) => {
    const kernel = symbols.moduleFiles.length > 0 ? tracker.kernel : undefined;
    if (!kernel || range.start < kernel.pageOffset - MODULE_AREA || kernel.describe(range.start)) return [];
    const found = known(range);
    // A page may begin in a gap between functions, so only a single address is required to have a name.
    if (found.length > 0 || (range.end - range.start === 1 && !tracker.describe(range.start))) return found;
    modules = tracker.modules().filter(({ files }) => files.length > 0);
    return known(range);
  };
}
