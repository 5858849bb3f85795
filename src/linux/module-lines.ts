// Tells the reader of DWARF where the kernel has put the modules whose .ko files the user named.
import type { ModulePlace } from "../debug/dwarf/debug-files.ts";
import type { Workbench } from "../debug/workbench.ts";
import type { Module } from "./modules.ts";
import type { KernelTracker } from "./tracker.ts";

function placeIn(module: Module, address: number): ModulePlace | undefined {
  const { build, sections } = module;
  for (const { name, size } of build?.sections ?? []) {
    const offset = address - (sections.get(name) ?? Number.POSITIVE_INFINITY);
    if (offset >= 0 && offset < size) return { bytes: build!.file.bytes, section: name, offset };
  }
  return undefined;
}

export function addModuleLines(
  { symbols, places }: Pick<Workbench, "places" | "symbols">,
  tracker: KernelTracker,
): void {
  let modules: readonly Module[] = [];
  places.files.moduleAt = (address) => {
    if (symbols.moduleFiles.length === 0) return undefined;
    if (tracker.kernel?.describe(address) || !tracker.describe(address)) return undefined;
    const owner = () => modules.find((module) => module.isCurrent() && module.describe(address));
    if (!owner()) modules = tracker.modules();
    const module = owner();
    return module && placeIn(module, address);
  };
}
