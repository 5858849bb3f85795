// Every image that a machine has used, and the slots that they sit in. Which is where is saved state.
import type { PartContext } from "../../../peripherals/kit/index.ts";
import type { StorageSlot } from "../../../peripherals/storage/storage.ts";
import { UserError } from "../../base/user-error.ts";
import type { Inputs } from "../../machine/inputs.ts";
import { type Image, Medium, type MediumName } from "./medium.ts";

interface Change {
  readonly slot: string;
  readonly medium: MediumName | null;
}

export class Media {
  /** A medium stays here when it leaves its slot, since going back in time may need it. */
  readonly list: Medium[] = [];
  /** The host's way to open an image. It throws a UserError for a file that will not do. */
  open: (name: MediumName) => Image = ({ path }) => {
    throw new UserError(`${path}: this machine has no access to image files`);
  };
  /** The host's way to say which medium a user means: a folder is a new one whenever it has changed. */
  resolve: (name: MediumName) => MediumName = (name) => name;
  private readonly fitted: Record<string, MediumName>;
  private readonly builtIn = new Map<string, Medium | undefined>();
  private readonly slotListeners = new Map<string, (() => void)[]>();
  private readonly watchers: ((medium: Medium) => void)[] = [];
  private readonly change: (change: Change) => void;

  constructor(
    private readonly context: PartContext,
    inputs: Inputs,
  ) {
    this.fitted = context.persistentState("fitted", () => ({}));
    this.change = inputs.define("media.change", ({ slot, medium }: Change) => this.fit(slot, medium));
  }

  get slots(): string[] {
    return [...this.slotListeners.keys()];
  }

  /** For wiring: makes a slot, which has the `builtIn` medium whenever no other is put there. */
  slot(name: string, builtIn?: Medium): StorageSlot & { readonly storage: Medium | undefined } {
    const listeners: (() => void)[] = [];
    const current = () => this.serving(name);
    this.builtIn.set(name, builtIn);
    this.slotListeners.set(name, listeners);
    return {
      get storage() {
        return current();
      },
      onChange: (listener) => void listeners.push(listener),
    };
  }

  in(slot: string): Medium | undefined {
    const name = this.fitted[slot];
    return name && this.find(name);
  }

  /** What the guest finds in a slot. */
  serving(slot: string): Medium | undefined {
    return this.in(slot) ?? this.builtIn.get(slot);
  }

  /** Runs for each medium in the list, now and later, before the guest can touch it. */
  watch(watcher: (medium: Medium) => void): void {
    this.watchers.push(watcher);
    for (const medium of this.list) watcher(medium);
  }

  /** Opens an image, unless it is in the list. Saved state and recordings need their media loaded first. */
  load(name: MediumName): Medium {
    return this.find(name) ?? this.add(name.kind, this.open(name));
  }

  /** Also for wiring: a medium that needs no file, such as a chip that the board holds in memory. */
  add(kind: string, image: Image): Medium {
    const medium = new Medium(kind, image, this.context.report);
    this.list.push(medium);
    for (const watcher of this.watchers) watcher(medium);
    return medium;
  }

  /** Before power-on: the board starts out with this. It is not an input. */
  fit(slot: string, name: MediumName | null): void {
    if (name) this.fitted[slot] = { kind: this.load(name).kind, path: name.path };
    else delete this.fitted[slot];
    for (const listener of this.slotListeners.get(slot) ?? []) listener();
  }

  /** The medium that a user's name stands for. Throws a UserError unless it and the slot are both free. */
  admit(slot: string, given: MediumName): MediumName {
    const present = this.fitted[slot];
    if (present) throw new UserError(`${slot} already holds ${present.path}`);
    const name = this.resolve(given);
    const [other] = Object.entries(this.fitted).find(([, { path }]) => path === name.path) ?? [];
    if (other) throw new UserError(`${name.path}: already in ${other}. Use a copy`);
    return name;
  }

  /** An input. */
  insert(slot: string, given: MediumName): void {
    const name = this.admit(slot, given);
    this.load(name).image.acquire?.();
    this.change({ slot, medium: name });
  }

  /** An input. */
  remove(slot: string): Medium {
    const medium = this.in(slot);
    if (!medium) throw new UserError(`${slot} is empty`);
    this.change({ slot, medium: null });
    medium.image.release?.();
    return medium;
  }

  private find({ kind, path }: MediumName): Medium | undefined {
    return this.list.find((medium) => medium.path === path && medium.kind === kind);
  }
}
