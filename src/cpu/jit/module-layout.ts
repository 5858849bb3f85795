// The imports, the table and the data of a module that is being written. V8 compiles a wrapper for each signature that a
// module imports, so a module imports only what it calls. Most call only `enter`, and reach that through their table.
import { Site } from "../engine/entries.ts";

import type { Import } from "../wasm/module.ts";

/** The table's first slot. The sites take the others. */
export const ENTER_SLOT = 0;

export class ModuleLayout {
  readonly data: number[] = [];
  readonly imports: Import[] = [];
  /** The address of each site, by its slot less one. */
  readonly sites: number[] = [];

  constructor(private readonly start: number) {}

  /** Returns their address. */
  addWords(words: readonly number[]): number {
    const address = this.start + this.data.length * 4;
    for (const word of words) this.data.push(word);
    return address;
  }

  addSite(): { readonly site: number; readonly slot: number } {
    const site = this.addWords(new Array(Site.SIZE / 4).fill(0));
    return { site, slot: this.sites.push(site) };
  }

  /** The function's index. */
  importOf(wanted: Import): number {
    const index = this.imports.findIndex(({ name }) => name === wanted.name);
    return index >= 0 ? index : this.imports.push(wanted) - 1;
  }
}
