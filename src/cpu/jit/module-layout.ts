// The table and the data of a module that is being written.
import { Site } from "../engine/entries.ts";

export class ModuleLayout {
  readonly data: number[] = [];
  /** For each slot of the table, the address of its site or the name of its function. */
  readonly slots: (number | string)[] = [];
  private readonly named = new Map<string, number>();

  constructor(private readonly start: number) {}

  /** Returns their address. */
  addWords(words: readonly number[]): number {
    const address = this.start + this.data.length * 4;
    for (const word of words) this.data.push(word);
    return address;
  }

  addSite(): { readonly site: number; readonly slot: number } {
    const site = this.addWords(new Array(Site.SIZE / 4).fill(0));
    return { site, slot: this.slots.push(site) - 1 };
  }

  /** For a function of the core, or a native. */
  slotOf(name: string): number {
    if (!this.named.has(name)) this.named.set(name, this.slots.push(name) - 1);
    return this.named.get(name)!;
  }
}
