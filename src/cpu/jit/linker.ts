// Links the calls and jumps between regions. Each such site has a slot in its module's own small table, so the host's
// branch predictor sees one target at each, and it checks that the guest's target is still what it was linked to.
import type { Counters } from "../counters.ts";
import type { Arena } from "../engine/arena.ts";
import { CompiledEntry, Site } from "../engine/entries.ts";

/** No entry and no entry table is both odd and positive, so this matches none. */
const UNLINKED = 1;
const LONGEST_PATIENCE = 1 << 14;

const slotIn = (entry: number) => (entry >> CompiledEntry.SLOT_SHIFT) & (CompiledEntry.SLOTS - 1);

export class Linker {
  private readonly sites = new Map<
    number,
    { readonly table: WebAssembly.Table; readonly slot: number; patience: number }
  >();
  /** By a region's slot, the sites that were linked to it. */
  private readonly callers = new Map<number, Set<number>>();

  constructor(
    private readonly regions: WebAssembly.Table,
    private readonly arena: Arena,
    private readonly counters: Counters,
  ) {}

  /** `table` is that of the site's module. */
  addSite(site: number, table: WebAssembly.Table, slot: number): void {
    this.update(site, UNLINKED, UNLINKED, 0);
    this.sites.set(site, { table, slot, patience: 0 });
  }

  link(site: number, entry: number, entryTable: number): void {
    const known = this.sites.get(site)!;
    const before = this.arena.words[(site + Site.ENTRY) >> 2]!;
    if (before !== UNLINKED) {
      // A site with several live targets is relinked less and less often.
      known.patience = Math.min(known.patience * 4 + 4, LONGEST_PATIENCE);
      this.callers.get(slotIn(before))!.delete(site);
    }
    known.table.set(known.slot, this.regions.get(slotIn(entry)));
    this.callers.set(slotIn(entry), (this.callers.get(slotIn(entry)) ?? new Set<number>()).add(site));
    this.update(site, entry, entryTable, known.patience);
    this.counters.links++;
  }

  /** For a region that is being freed. */
  unlinkCallersOf(slot: number): void {
    for (const site of this.callers.get(slot) ?? []) this.update(site, UNLINKED, UNLINKED, 0);
    this.callers.delete(slot);
  }

  clear(): void {
    this.sites.clear();
  }

  private update(site: number, entry: number, entryTable: number, countdown: number): void {
    const { words } = this.arena;
    words[(site + Site.ENTRY) >> 2] = entry;
    words[(site + Site.TABLE) >> 2] = entryTable;
    words[(site + Site.COUNTDOWN) >> 2] = countdown;
  }
}
