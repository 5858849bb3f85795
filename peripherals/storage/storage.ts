// What a card or a flash chip sees of the image that holds its contents. Contents are no part of a model's state.

export interface Storage {
  /** The sort of part that the image is for: `sd`, `emmc`, `spi-nor` or `nand`. */
  readonly kind: string;
  /** The image's length when it was opened. A part may be larger: the rest reads as blank, and can be written. */
  readonly size: number;
  readonly writeProtected: boolean;
  /** False if the host failed. That has been logged; the part must show the guest an error of its own. */
  read(offset: number, into: Uint8Array): boolean;
  /** Once this returns true the bytes outlive the process, so call it before telling the guest that a write is done. */
  write(offset: number, from: Uint8Array): boolean;
}

/**
 * The place of a card or a chip on the board. A restore changes `storage` without calling the listeners, so read it at
 * each use.
 */
export interface StorageSlot {
  readonly storage: Storage | undefined;
  /** Runs after an image was put in or taken out. */
  onChange(listener: () => void): void;
}
