// One image in use by a machine. All access to its bytes passes through here.
import type { Reporter } from "../../../peripherals/kit/index.ts";
import type { Storage } from "../../../peripherals/storage/storage.ts";
import { UserError } from "../../base/user-error.ts";

/** Bytes by offset, with no end. Both methods throw a UserError when the host fails them. */
export interface ByteStore {
  read(offset: number, into: Uint8Array): void;
  write(offset: number, from: Uint8Array): void;
}

export interface Extent {
  readonly start: number;
  readonly end: number;
}

/** What the host provides. */
export interface Image extends ByteStore {
  /** The path, as the user wrote it. */
  readonly name: string;
  readonly size: number;
  readonly writeProtected: boolean;
  /** For when a card leaves its socket and comes back. `acquire` throws a UserError if the file will no longer do. */
  release?(): void;
  acquire?(): void;
  /** Where the file behind it may hold other bytes than zero. Undefined if that could be anywhere. */
  dataExtents?(): readonly Extent[] | undefined;
}

/** Plain data that names a medium in saved state and in recorded inputs. */
export interface MediumName {
  readonly kind: string;
  readonly path: string;
}

export class Medium implements Storage, MediumName {
  readonly path: string;
  /** A layer that must see, hold back or undo writes replaces this with a store that wraps it. */
  store: ByteStore;
  private lastFailure = "";

  constructor(
    readonly kind: string,
    readonly image: Image,
    private readonly report: Reporter,
  ) {
    this.path = image.name;
    this.store = image;
  }

  get size(): number {
    return this.image.size;
  }

  get writeProtected(): boolean {
    return this.image.writeProtected;
  }

  read(offset: number, into: Uint8Array): boolean {
    return this.attempt(() => this.store.read(offset, into));
  }

  write(offset: number, from: Uint8Array): boolean {
    return !this.writeProtected && this.attempt(() => this.store.write(offset, from));
  }

  private attempt(access: () => void): boolean {
    try {
      access();
      return true;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      // Drivers retry, many times over.
      if (error.message !== this.lastFailure)
        this.report.note("error", `${error.message}. The guest gets a device error`);
      this.lastFailure = error.message;
      return false;
    }
  }
}
