// Holds every part's changing state under a name, so that reset, save and restore cover all parts by construction.

/** Plain data, by `PART/name`. */
export type SavedParts = Readonly<Record<string, object>>;

interface Entry {
  readonly live: object;
  readonly initial: () => object;
  readonly survivesReset: boolean;
}

function overwrite(live: object, replacement: object): void {
  if (live instanceof Uint32Array) live.set((replacement as Uint32Array).subarray(0, live.length));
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

  save(): SavedParts {
    return structuredClone(Object.fromEntries([...this.entries].map(([name, { live }]) => [name, live])));
  }

  /** State that was saved before a part or a property existed takes its initial value. */
  restore(saved: SavedParts): void {
    const copy = structuredClone(saved);
    for (const [name, { live, initial }] of this.entries) {
      overwrite(live, initial());
      const entry = copy[name];
      if (entry) overwrite(live, live instanceof Uint32Array ? entry : { ...live, ...entry });
    }
  }
}
