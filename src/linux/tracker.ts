// Knows which kernel and modules are running. It looks only when asked, so a guest that nobody asks about pays nothing.

import type { Gr8 } from "../chip/gr8.ts";
import { PAGE_SHIFT } from "../cpu/layout.ts";
import { splitModuleSymbol } from "../debug/symbols/module-file.ts";
import type { SymbolSource, SymbolTable } from "../debug/symbols/table.ts";
import { Kernel, linearMaps } from "./kernel.ts";
import { KernelMemory } from "./memory.ts";
import { findModules, MODULE_AREA, type Module } from "./modules.ts";

export const NOT_RUNNING = "No Linux kernel with intact kallsyms tables is running";

/** Between resets, so that a guest which keeps switching its MMU on cannot keep the server searching. */
const MOST_SEARCHES = 8;
/** Instructions before a page that no module claimed is looked into again. */
const MODULE_PATIENCE = 10_000_000;

export class KernelTracker implements SymbolSource {
  readonly memory: KernelMemory;
  private readonly listeners = new Set<(started: boolean) => void>();
  private current: Kernel | undefined;
  /** Kept across resets and restores, which mostly lead back to it. */
  private latest: Kernel | undefined;
  private outdated = true;
  private searches = 0;
  private knownModules: readonly Module[] = [];
  /** The instruction count when each page of the module area last had no owner. */
  private readonly unclaimed = new Map<number, number>();

  constructor(
    private readonly machine: Pick<Gr8, "cpu" | "memories" | "on">,
    private readonly symbols: Pick<SymbolTable, "moduleFiles">,
  ) {
    this.memory = new KernelMemory(machine);
    machine.cpu.hooks.mmuEnabled = () => this.changed(true);
    for (const event of ["reset", "restore"] as const) {
      machine.on(event, () => {
        this.searches = 0;
        this.changed(false);
      });
    }
  }

  get kernel(): Kernel | undefined {
    if (!this.outdated) return this.current;
    this.outdated = false;
    const { machine } = this;
    if (this.latest?.isRunning(machine)) this.current = this.latest;
    else
      this.current =
        linearMaps(machine).length > 0 && this.searches++ < MOST_SEARCHES ? Kernel.running(machine) : undefined;
    this.latest = this.current ?? this.latest;
    return this.current;
  }

  /** For a user's request, which is worth a search whatever was found before. */
  searchAgain(): Kernel | undefined {
    this.searches = 0;
    this.changed(false);
    return this.kernel;
  }

  /** Calls back when `kernel` may have changed; `started` if the guest has just switched its MMU on. */
  listen(listener: (started: boolean) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  modules(): readonly Module[] {
    const { kernel } = this;
    this.knownModules = kernel ? findModules(this.memory, kernel.pageOffset, this.symbols.moduleFiles) : [];
    return this.knownModules;
  }

  /** Makes the next name that is asked for look at the modules again. */
  forgetModules(): void {
    this.knownModules = [];
    this.unclaimed.clear();
  }

  describe(address: number): string | undefined {
    const { kernel } = this;
    if (!kernel) return undefined;
    const name = kernel.describe(address) ?? this.describeInModule(address);
    if (name || address >= kernel.pageOffset || address < kernel.pageOffset - MODULE_AREA) return name;
    const [page, now] = [address >>> PAGE_SHIFT, this.machine.cpu.instructions];
    if (now - (this.unclaimed.get(page) ?? -MODULE_PATIENCE) < MODULE_PATIENCE) return undefined;
    this.modules();
    const found = this.describeInModule(address);
    if (!found) this.unclaimed.set(page, now);
    return found;
  }

  /** Takes `MODULE:NAME` too. */
  addressOf(text: string): number | undefined {
    const { module, name } = splitModuleSymbol(text);
    const inKernel = module ? undefined : this.kernel?.addressOf(name);
    if (inKernel !== undefined) return inKernel;
    const candidates = this.modules().filter((one) => !module || one.name === module);
    return candidates.flatMap((one) => one.addressOf(name) ?? [])[0];
  }

  /** Where a kernel address lies that the current process's tables do not have yet. */
  lazyMapping(address: number): number | undefined {
    const { kernel } = this;
    return kernel && address >= kernel.pageOffset - MODULE_AREA ? this.memory.inMasterTable(address) : undefined;
  }

  private describeInModule(address: number): string | undefined {
    for (const module of this.knownModules) {
      const name = module.isCurrent() && module.describe(address);
      if (name) return name;
    }
    return undefined;
  }

  private changed(started: boolean): void {
    this.outdated = true;
    this.forgetModules();
    for (const listener of this.listeners) listener(started);
  }
}
