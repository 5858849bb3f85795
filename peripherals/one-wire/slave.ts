// What every 1-wire slave has in common: its 64-bit ID, and the ROM commands by which a master finds and selects it.
import type { PartContext } from "../kit/index.ts";

/** A part once it has been selected, seen a byte at a time. */
export interface OneWireDevice {
  /** The first byte of its ID, which says what kind of part it is. */
  readonly family: number;
  /** A reset pulse ended whatever it was doing. */
  reset(): void;
  /** The byte that it sends next, or 0xff while it listens. Asking changes nothing. */
  readonly nextByte: number;
  /** The byte that was on the wire, whoever sent it. */
  take(byte: number): void;
}

const SERIAL_BYTES = 6;
const ID_BITS = 64;
/** For each bit of a search a slave sends the bit and its complement, and the master then sends its choice. */
const SEARCH_SLOTS = 3;
const CRC_POLYNOMIAL = 0x8c;

type Stage = "idle" | "command" | "read" | "match" | "search" | "selected";
const ROM_COMMANDS = new Map<number, Stage | "resume">([
  [0x33, "read"],
  [0x55, "match"],
  [0xa5, "resume"],
  [0xcc, "selected"],
  [0xf0, "search"],
]);

function crc8(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
  }
  return crc;
}

export class OneWireSlave {
  private readonly id: Uint8Array;
  private readonly state;

  constructor(
    context: PartContext,
    serial: number,
    private readonly device: OneWireDevice,
  ) {
    const id = Buffer.alloc(ID_BITS / 8, device.family);
    id.writeUIntLE(serial, 1, SERIAL_BYTES);
    id[id.length - 1] = crc8(id.subarray(0, -1));
    this.id = id;
    this.state = context.persistentState("rom", () => ({ stage: "idle" as Stage, slot: 0, byte: 0, mayResume: false }));
  }

  /** What it puts on the wire in the next slot. True leaves the wire alone. */
  get nextBit(): boolean {
    const { stage, slot } = this.state;
    if (stage === "read") return this.idBit(slot);
    if (stage === "selected") return ((this.device.nextByte >> slot) & 1) !== 0;
    if (stage !== "search" || slot % SEARCH_SLOTS === 2) return true;
    return this.idBit(Math.floor(slot / SEARCH_SLOTS)) === (slot % SEARCH_SLOTS === 0);
  }

  reset(): void {
    this.enter("command");
    this.device.reset();
  }

  /** A slot has ended with this bit on the wire. */
  take(bit: boolean): void {
    const { state } = this;
    if (state.stage === "idle") return;
    const slot = state.slot++;
    if (state.stage === "command" || state.stage === "selected") {
      state.byte |= Number(bit) << slot;
      if (state.slot === 8) this.takeByte(state.byte);
      return;
    }
    const slots = state.stage === "search" ? SEARCH_SLOTS : 1;
    if (slot % slots !== slots - 1) return;
    if (state.stage !== "read" && bit !== this.idBit(Math.floor(slot / slots))) this.enter("idle");
    else if (state.slot === ID_BITS * slots) {
      state.mayResume = state.stage !== "read";
      this.enter("selected");
    }
  }

  private takeByte(byte: number): void {
    const { state } = this;
    const next = state.stage === "selected" ? undefined : (ROM_COMMANDS.get(byte) ?? "idle");
    if (next === undefined) {
      this.enter("selected");
      this.device.take(byte);
    } else if (next === "resume") this.enter(state.mayResume ? "selected" : "idle");
    else {
      state.mayResume = false;
      this.enter(next);
    }
  }

  private enter(stage: Stage): void {
    Object.assign(this.state, { stage, slot: 0, byte: 0 });
  }

  private idBit(index: number): boolean {
    return ((this.id[index >> 3]! >> (index & 7)) & 1) !== 0;
  }
}
