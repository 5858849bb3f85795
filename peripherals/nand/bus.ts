// What the NAND controller sees of a chip: its kinds of bus cycle, and the ready/busy pin.

export interface NandDevice {
  /** False while the socket is empty. */
  readonly isPresent: boolean;
  readonly isReady: boolean;
  /** The shortest bus cycle that it can follow. */
  readonly cycleNanoseconds: number;
  /** Runs when the chip goes from busy to ready. */
  onReady(listener: () => void): void;
  /** For reports: the guest has been shown the ready/busy pin, or has waited on it. */
  noteLook(): void;
  command(byte: number): void;
  address(byte: number): void;
  read(into: Uint8Array): void;
  write(from: Uint8Array): void;
}
