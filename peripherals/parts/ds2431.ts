// Maxim's DS2431, an EEPROM of 128 bytes on 1-wire. A row of eight bytes is written to its scratchpad, and then copied.
import type { PartContext } from "../kit/index.ts";
import type { OneWireDevice } from "../one-wire/slave.ts";

export const DS2431_BYTES = 128;

const Command = { WRITE_SCRATCHPAD: 0x0f, READ_SCRATCHPAD: 0xaa, COPY_SCRATCHPAD: 0x55, READ_MEMORY: 0xf0 } as const;
/** After the data come a byte that protects each page, one that protects those, the factory's, and two for the user. */
const Address = { PROTECTION: 0x80, COPY_PROTECTION: 0x84, FACTORY: 0x85, RESERVED: 0x88, END: 0x90 } as const;
const Protection = { READ_ONLY: 0x55, ONLY_CLEARS: 0xaa } as const;
/** The byte that the data sheet calls E/S. */
const Status = { LAST_OFFSET: 0x07, PARTIAL: 0x20, COPIED: 0x80 } as const;
const PAGE = 32;
const ROW = 8;
const IDLE = 0xff;
const FACTORY_BYTE = 0x55;
const COPY_DONE = 0xaa;
const CRC_POLYNOMIAL = 0xa001;

/** As it is sent: inverted, and the low byte first. */
function crc16(bytes: readonly number[]): number[] {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
  }
  return [~crc & 0xff, (~crc >> 8) & 0xff];
}

const isSet = (protection: number | undefined) =>
  protection === Protection.READ_ONLY || protection === Protection.ONLY_CLEARS;

export class Ds2431 implements OneWireDevice {
  readonly family = 0x2d;
  private readonly state;

  constructor(context: PartContext, contents: Uint8Array) {
    this.state = context.persistentState("chip", () => {
      const memory = new Uint8Array(Address.END).fill(IDLE);
      memory.set(contents);
      memory[Address.FACTORY] = FACTORY_BYTE;
      const scratchpad = new Uint8Array(ROW).fill(IDLE);
      // Once a command is whole, the part sends `answer`, and then `filler` until the next reset.
      const exchange = { heard: [] as number[], answer: null as number[] | null, filler: IDLE };
      return { memory, scratchpad, target: 0, status: Status.PARTIAL as number, ...exchange };
    });
  }

  get nextByte(): number {
    return this.state.answer?.[0] ?? this.state.filler;
  }

  reset(): void {
    Object.assign(this.state, { heard: [], answer: null, filler: IDLE });
  }

  take(byte: number): void {
    const { state } = this;
    if (state.answer) state.answer.shift();
    else {
      state.heard.push(byte);
      state.answer = this.answerTo(state.heard);
    }
  }

  /** Null while the command needs more bytes. */
  private answerTo(heard: readonly number[]): number[] | null {
    const { state } = this;
    const [command, low = 0, high, ...data] = heard;
    if (command === Command.READ_SCRATCHPAD) {
      const held = state.scratchpad.subarray(state.target % ROW, (state.status & Status.LAST_OFFSET) + 1);
      const bytes = [state.target & 0xff, state.target >> 8, state.status, ...held];
      return [...bytes, ...crc16([command, ...bytes])];
    }
    if (high === undefined) return null;
    const address = low | (high << 8);
    if (command === Command.READ_MEMORY) return [...state.memory.subarray(address)];
    if (command === Command.WRITE_SCRATCHPAD) return this.fill(address, data) ? crc16(heard) : null;
    if (command !== Command.COPY_SCRATCHPAD) return [];
    if (data.length === 0) return null;
    if (address === state.target && data[0] === state.status) this.copy();
    return [];
  }

  /** Takes the last of `data`, and returns whether it ended the row. */
  private fill(target: number, data: readonly number[]): boolean {
    const { state } = this;
    const offset = (target % ROW) + Math.max(data.length - 1, 0);
    const isFull = data.length > 0 && offset === ROW - 1;
    Object.assign(state, { target, status: offset | (isFull ? 0 : Status.PARTIAL) });
    if (data.length > 0) state.scratchpad[offset] = this.allowed(target + data.length - 1, data.at(-1)!);
    return isFull;
  }

  /** What the protection lets a write of `byte` leave at an address. */
  private allowed(address: number, byte: number): number {
    const { memory } = this.state;
    const present = memory[address] ?? IDLE;
    if (address >= Address.PROTECTION) return address <= Address.FACTORY && isSet(present) ? present : byte;
    const protection = this.protectionOf(address);
    return protection === Protection.READ_ONLY
      ? present
      : protection === Protection.ONLY_CLEARS
        ? present & byte
        : byte;
  }

  private protectionOf(address: number): number | undefined {
    return this.state.memory[Address.PROTECTION + Math.floor(address / PAGE)];
  }

  private copy(): void {
    const { state } = this;
    const { memory, target } = state;
    if (target % ROW !== 0 || target >= Address.RESERVED || state.status & Status.PARTIAL) return;
    const isGuarded = target >= Address.PROTECTION || this.protectionOf(target) === Protection.READ_ONLY;
    if (isGuarded && isSet(memory[Address.COPY_PROTECTION])) return;
    memory.set(state.scratchpad, target);
    state.status |= Status.COPIED;
    state.filler = COPY_DONE;
  }
}
