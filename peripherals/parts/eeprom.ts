// A 24Cxx serial EEPROM, with its page writes and the write time during which it does not answer.
import { type PartContext, SECOND } from "../kit/index.ts";
import type { I2cDevice } from "../twi/bus.ts";

/** Bytes in all, and in a page. */
export const EEPROM_MODELS = {
  "24c01": { size: 128, page: 8 },
  "24c02": { size: 256, page: 8 },
  "24c04": { size: 512, page: 16 },
  "24c08": { size: 1024, page: 16 },
  "24c16": { size: 2048, page: 16 },
  "24c32": { size: 4096, page: 32 },
  "24c64": { size: 8192, page: 32 },
  "24c128": { size: 16384, page: 64 },
  "24c256": { size: 32768, page: 64 },
  "24c512": { size: 65536, page: 128 },
} as const;

export type EepromModel = keyof typeof EEPROM_MODELS;

const BLOCK = 256;
const LARGEST_WITH_ONE_ADDRESS_BYTE = 2048;
const WRITE_TIME = SECOND / 200;
const ERASED = 0xff;

/** Small parts take one address byte, and answer at a bus address for each 256 bytes. */
export function addressingOf(model: EepromModel): { readonly addressBytes: number; readonly banks: number } {
  const { size } = EEPROM_MODELS[model];
  if (size > LARGEST_WITH_ONE_ADDRESS_BYTE) return { addressBytes: 2, banks: 1 };
  return { addressBytes: 1, banks: Math.ceil(size / BLOCK) };
}

export class Eeprom {
  /** What answers at each of its bus addresses, from the lowest. */
  readonly devices: readonly I2cDevice[];
  private readonly shape: { readonly size: number; readonly page: number };
  private readonly state;

  constructor(
    private readonly context: PartContext,
    model: EepromModel,
    contents: Uint8Array,
  ) {
    this.shape = EEPROM_MODELS[model];
    this.state = context.persistentState("chip", () => {
      const bytes = new Uint8Array(this.shape.size).fill(ERASED);
      bytes.set(contents);
      return { bytes, pointer: 0, addressBytesDue: 0, addressSoFar: 0, wasWritten: false, busyUntil: 0 };
    });
    this.devices = Array.from({ length: addressingOf(model).banks }, (_, block) => ({
      start: () => this.start(block),
      write: (byte) => this.write(byte),
      read: () => this.read(),
      stop: () => this.stop(),
    }));
  }

  private start(block: number): boolean {
    const { state } = this;
    state.addressBytesDue = this.shape.size > LARGEST_WITH_ONE_ADDRESS_BYTE ? 2 : 1;
    state.addressSoFar = block;
    return this.context.now() >= state.busyUntil;
  }

  private write(byte: number): boolean {
    const { state, shape } = this;
    if (state.addressBytesDue > 0) {
      state.addressSoFar = state.addressSoFar * BLOCK + byte;
      if (--state.addressBytesDue === 0) state.pointer = state.addressSoFar % shape.size;
    } else {
      state.bytes[state.pointer] = byte;
      state.pointer += ((state.pointer + 1) % shape.page) - (state.pointer % shape.page);
      state.wasWritten = true;
    }
    return true;
  }

  private read(): number {
    const { state } = this;
    const byte = state.bytes[state.pointer]!;
    state.pointer = (state.pointer + 1) % this.shape.size;
    return byte;
  }

  private stop(): void {
    if (this.state.wasWritten) this.state.busyUntil = this.context.now() + WRITE_TIME;
    this.state.wasWritten = false;
  }
}
