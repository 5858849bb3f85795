// Holds every part's changing state under a name, so that reset, save and restore cover all parts by construction.
import { copyOf, isUnchanged } from "./plain-data.ts";

/** Plain data, by `PART/name`. */
export type SavedParts = Readonly<Record<string, object>>;

interface Entry {
  readonly live: object;
  readonly initial: () => object;
  readonly survivesReset: boolean;
}

function overwrite(live: object, replacement: object): void {
  if (live instanceof Uint32Array) live.set(replacement as Uint32Array);
  else {
    for (const key of Object.keys(live)) if (!(key in replacement)) Reflect.deleteProperty(live, key);
    Object.assign(live, replacement);
  }
}

export class StateStore {
  private readonly entries = new Map<string, Entry>();

  add<T extends object>(name: string, initial: () => T, survivesReset = false): T {
    if (this.entries.has(name)) throw new Error(`Two pieces of state are named ${name}`);
    const live = initial();
    this.entries.set(name, { live, initial, survivesReset });
    return live;
  }

  reset(): void {
    for (const { live, initial, survivesReset } of this.entries.values())
      if (!survivesReset) overwrite(live, initial());
  }

  /** The result shares with `earlier` the pieces that have not changed, so neither may be altered. */
  save(earlier: SavedParts = {}): SavedParts {
    return this.collect(({ live }, name) => (isUnchanged(live, earlier[name]) ? earlier[name]! : copyOf(live)));
  }

  /** What each piece starts out as. */
  initial(): SavedParts {
    return this.collect(({ initial }) => initial());
  }

  /** Takes what `save` gave on a machine with the same parts. */
  restore(saved: SavedParts): void {
    for (const [name, { live }] of this.entries) {
      overwrite(live, live instanceof Uint32Array ? saved[name]! : copyOf(saved[name]!));
    }
  }

  private collect(valueFor: (entry: Entry, name: string) => object): SavedParts {
    const parts: Record<string, object> = {};
    for (const [name, entry] of this.entries) parts[name] = valueFor(entry, name);
    return parts;
  }
}
