// The wires of one SPI controller, and what a part must do to sit on them.

export interface SpiClock {
  readonly hz: number;
  /** 0 to 3: twice the polarity, plus the phase. */
  readonly mode: number;
}

/** A part with an active-low chip select. Bytes are as the wire carries them, highest bit first. */
export interface SpiDevice {
  select(): void;
  /** One byte each way. Only called while selected. */
  exchange(byte: number): number;
  deselect(): void;
  /** Told how the bytes that it has just exchanged were clocked, so that it can report what it could not follow. */
  checkClock?(clock: SpiClock): void;
}

export const CHIP_SELECTS = 4;

export class SpiBus {
  private readonly devices: (SpiDevice | undefined)[] = Array(CHIP_SELECTS).fill(undefined);
  private socketed: { chipSelect: number; device: SpiDevice; isThere: () => boolean } | undefined;

  attach(chipSelect: number, device: SpiDevice): void {
    if (!(chipSelect in this.devices) || this.at(chipSelect)) throw new Error(`Chip select ${chipSelect} is not free`);
    this.devices[chipSelect] = device;
  }

  /** For a part that is there or not as the machine's state says. Another part may take its place while it is not. */
  attachWhile(chipSelect: number, device: SpiDevice, isThere: () => boolean): void {
    this.socketed = { chipSelect, device, isThere };
  }

  at(chipSelect: number): SpiDevice | undefined {
    const { devices, socketed } = this;
    return (
      devices[chipSelect] ?? (socketed?.chipSelect === chipSelect && socketed.isThere() ? socketed.device : undefined)
    );
  }
}
