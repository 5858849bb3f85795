// The wires of one SPI controller, and what a part must do to sit on them.

/** A part with an active-low chip select. Bytes are as the wire carries them, highest bit first. */
export interface SpiDevice {
  select(): void;
  /** One byte each way. Only called while selected. */
  exchange(byte: number): number;
  deselect(): void;
}

export const CHIP_SELECTS = 4;

export class SpiBus {
  private readonly devices: (SpiDevice | undefined)[] = Array(CHIP_SELECTS).fill(undefined);

  attach(chipSelect: number, device: SpiDevice): void {
    if (!(chipSelect in this.devices) || this.devices[chipSelect])
      throw new Error(`Chip select ${chipSelect} is not free`);
    this.devices[chipSelect] = device;
  }

  at(chipSelect: number): SpiDevice | undefined {
    return this.devices[chipSelect];
  }
}
