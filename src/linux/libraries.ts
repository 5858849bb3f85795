// Follows the modules whose .ko files the user named, and reports them to GDB as libraries.
import { UserError } from "../base/user-error.ts";
import { PAGE_SHIFT } from "../cpu/layout.ts";
import type { Library, Workbench } from "../debug/index.ts";
import { onCalls } from "./calls.ts";
import { copyForGdb } from "./module-copies.ts";
import { isStartUpSection } from "./module-sections.ts";
import { MODULE_AREA, type Module } from "./modules.ts";
import type { KernelTracker } from "./tracker.ts";

type WorkbenchView = Pick<Workbench, "libraries" | "print" | "stops" | "symbols">;

interface Report {
  readonly library: Library;
  readonly code: readonly { readonly address: number; readonly size: number }[];
}

/** Called before and after a module joins the kernel, and before and after it leaves. History needs both sides. */
const MILESTONES = ["module_finalize", "do_init_module", "free_module", "module_arch_cleanup"];

/** Calls back, from inside a run, whenever the modules may have changed. Returns the function that ends it. */
export function onModuleChange(workbench: WorkbenchView, tracker: KernelTracker, listener: () => void): () => void {
  const condition = () => {
    tracker.forgetModules();
    listener();
    return false;
  };
  return onCalls(workbench, tracker, MILESTONES, { condition });
}

/** The first and last page in which a section starts, of those that are for start-up or of the others. */
function pagesOf(sections: Module["sections"], forStartUp: boolean): readonly [number, number] {
  const pages = [...sections].flatMap(([name, at]) => (isStartUpSection(name) === forStartUp ? at >>> PAGE_SHIFT : []));
  return [Math.min(...pages), Math.max(...pages)];
}

/** Whether the memory of a module's start-up code has gone to another module. */
function isStartUpReused(module: Module, all: readonly Module[]): boolean {
  const [first, last] = pagesOf(module.loadedSections, true);
  const used = all.flatMap((other) =>
    other === module ? [] : [true, false].map((kind) => pagesOf(other.sections, kind)),
  );
  return used.some(([from, to]) => from <= last && to >= first);
}

/**
 * Freed start-up code is left in place until its memory is used again, so that GDB need not read the file twice. After
 * that GDB would take the other module's code for this one's.
 */
function reportOn(module: Module, all: readonly Module[]): Report | undefined {
  const { build } = module;
  if (!build) return undefined;
  const sections = isStartUpReused(module, all) ? module.sections : module.loadedSections;
  const placed = build.sections.flatMap((section) => {
    const address = sections.get(section.name);
    return address === undefined ? [] : { ...section, address };
  });
  return {
    library: { name: copyForGdb(build, sections), sections: placed.map(({ address }) => address) },
    code: placed.filter(({ isCode }) => isCode),
  };
}

/**
 * GDB takes the breakpoints in a library that has gone to have gone with its memory, and does not remove them. If one
 * were hit in the next module at that address, GDB would resume without stepping over it, for ever.
 */
function removeBreakpoints({ stops: { breakpoints } }: WorkbenchView, { code }: Report): void {
  for (const { address, size } of code) {
    for (let at = address; at < address + Math.min(size, MODULE_AREA); at += 2) {
      if (breakpoints.hasClients(at))
        for (const kind of ["software", "hardware"] as const) breakpoints.remove(kind, at);
    }
  }
}

export function reportModules(workbench: WorkbenchView, tracker: KernelTracker): void {
  const { symbols, libraries } = workbench;
  /** The debugger asks at every stop, and the answer holds until the next milestone. */
  let known: readonly Report[] | undefined;
  /** What the client last read. */
  let told: readonly Report[] = [];
  let isFollowing = false;
  let warned = new Set<string>();

  function warnOfOtherBuilds(modules: readonly Module[]): void {
    const paths = modules.flatMap(({ files, build, sections }) => (build || sections.size === 0 ? [] : files));
    for (const { name, moduleName } of paths.filter((file) => !warned.has(file.name))) {
      const remedy = "Copy the file to the guest, and load it again";
      workbench.print(
        `The guest has loaded another build of ${moduleName} than ${name}, so that is not used. ${remedy}\n`,
      );
    }
    warned = new Set(paths.map(({ name }) => name));
  }

  function look(): Report[] {
    const modules = tracker.modules();
    const named = modules.filter(({ files }) => files.length > 0);
    warnOfOtherBuilds(named);
    try {
      return named.flatMap((module) => reportOn(module, modules) ?? []);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      workbench.print(`${error.message}\n`);
      return [];
    }
  }

  function follow(): void {
    if (isFollowing || symbols.moduleFiles.length === 0) return;
    isFollowing = true;
    onModuleChange(workbench, tracker, () => {
      known = undefined;
      libraries.changed();
    });
  }

  tracker.listen(() => {
    known = undefined;
    follow();
  });
  libraries.use(() => {
    if (symbols.moduleFiles.length === 0) return [];
    follow();
    known ??= look();
    // While a stop is awaited, it is only the debugger that asks, perhaps about a moment that it is searching through.
    if (!libraries.areAwaited) {
      const names = new Set(known.map(({ library }) => library.name));
      for (const report of told) if (!names.has(report.library.name)) removeBreakpoints(workbench, report);
      told = known;
    }
    return known.map(({ library }) => library);
  });
}
