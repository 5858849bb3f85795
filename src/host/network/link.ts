// What lies at the far end of the guest's Ethernet interfaces, which are numbered.

/** `station` is the interface whose frame this one answers. A frame without one is for all. */
export interface Passing {
  readonly frame: Uint8Array;
  readonly station?: number | undefined;
}

export interface Link {
  readonly isUp: boolean;
  /** Takes a frame from the guest, during a run. */
  send(frame: Uint8Array, station: number): void;
  /** The next frame for the guest, if there is one. Call it only between runs. */
  read(): Passing | undefined;
}
