// A cache of bounded size.

export class Recent<Key, Item> {
  private readonly items = new Map<Key, Item>();

  constructor(private readonly limit: number) {}

  /** Makes the item if there is none, or if `isCurrent` rejects it. The one that was used longest ago gives way. */
  get(key: Key, make: () => Item, isCurrent?: (item: Item) => boolean): Item {
    const isKnown = this.items.has(key) && (isCurrent?.(this.items.get(key) as Item) ?? true);
    const item = isKnown ? (this.items.get(key) as Item) : make();
    this.items.delete(key);
    this.items.set(key, item);
    if (this.items.size > this.limit) this.items.delete(this.items.keys().next().value as Key);
    return item;
  }
}
