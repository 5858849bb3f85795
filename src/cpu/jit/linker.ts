// Links the calls and jumps between regions. Each such site has a slot in its module's own small table, so the host's
// branch predictor sees one target at each, and it checks that the guest's target still has the entry it was linked to.
import type { Counters } from "../counters.ts";
import type { Arena } from "../engine/arena.ts";
import { CompiledEntry, Site } from "../engine/bytecode.ts";

/** The sites of one module. */
export interface Sites {
  count: number;
  table: WebAssembly.Table | undefined;
  /** Returns the address of a new site, whose slot is `count - 1`. */
  add(): number;
}

/** No real entry is both odd and positive, so this matches none. */
const UNLINKED = 1;
const LONGEST_PATIENCE = 1 << 14;

export class Linker {
  private readonly sites = new Map<number, { readonly module: Sites; readonly slot: number; patience: number }>();

  constructor(
    private readonly regions: WebAssembly.Table,
    private readonly arena: Arena,
    private readonly counters: Counters,
  ) {}

  openModule(): Sites {
    const module: Sites = {
      count: 0,
      table: undefined,
      add: () => {
        const site = this.arena.allocate(Site.SIZE);
        this.update(site, UNLINKED, 0);
        this.sites.set(site, { module, slot: module.count++, patience: 0 });
        return site;
      },
    };
    return module;
  }

  link(site: number, entry: number): void {
    const known = this.sites.get(site)!;
    const regionAt = (word: number) => this.regions.get((word >> CompiledEntry.SLOT_SHIFT) & (CompiledEntry.SLOTS - 1));
    const before = this.arena.words[(site + Site.ENTRY) >> 2]!;
    // A site with several live targets is relinked less and less often.
    if (before !== UNLINKED && regionAt(before)) known.patience = Math.min(known.patience * 4 + 4, LONGEST_PATIENCE);
    known.module.table!.set(known.slot, regionAt(entry));
    this.update(site, entry, known.patience);
    this.counters.links++;
  }

  clear(): void {
    this.sites.clear();
  }

  private update(site: number, entry: number, countdown: number): void {
    this.arena.words[(site + Site.ENTRY) >> 2] = entry;
    this.arena.words[(site + Site.COUNTDOWN) >> 2] = countdown;
  }
}
