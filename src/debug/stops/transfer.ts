// One word's worth of a bus access, in terms of the register that it reaches, and how it is put into words.
import type { RegisterLayout } from "../../../peripherals/kit/index.ts";
import { hex } from "../../base/numbers.ts";
import type { Bus } from "../../machine/bus.ts";
import { formatChanges, formatFields } from "../../register-map/index.ts";
import type { Access } from "./accesses.ts";

export interface Transfer {
  readonly write: boolean;
  readonly address: number;
  readonly size: number;
  /** The bytes that cross the bus. */
  readonly data: number;
  readonly register: { readonly name: string; readonly layout: RegisterLayout } | undefined;
  /** Where the part is, for a register that is not on the chip. */
  readonly place?: string;
  /** These three are whole registers, even for a narrow access: as read or written, as it was, and as it will be. */
  readonly value: number;
  readonly old: number;
  readonly result: number;
}

const littleEndian = (bytes: Uint8Array) => bytes.reduceRight((word, byte) => word * 256 + byte, 0);

/** The part of an access from `from` to the end of that register or word. */
export function transferAt(bus: Bus, access: Access, from: number): Transfer {
  const { write } = access;
  const device = bus.deviceAt(from);
  const live = device?.file?.find(from - device.base, write);
  const width = live?.layout.size ?? 4;
  const unit = from - (from % width);
  const address = Math.max(unit, access.address);
  const size = Math.min(unit + width, access.address + access.length) - address;
  const present = new Uint8Array(size);
  bus.peek(address, present);
  const data = littleEndian(access.data?.subarray(address - access.address).subarray(0, size) ?? present);
  if (!device || !live) {
    return { write, address, size, data, register: undefined, value: data, old: littleEndian(present), result: data };
  }
  const { layout } = live;
  const shift = (address - unit) * 8;
  const lanes = (2 ** (size * 8) - 1) << shift;
  const old = (live.peek() | (live.value & layout.masks["write-only"])) >>> 0;
  const value = ((old & ~lanes) | (data << shift)) >>> 0;
  // Bits that the model computes are not stored, and those that clear themselves are still worth showing.
  const changed = write ? (live.core.preview(value, lanes) ^ live.value) | actedOn(layout, old, value, lanes) : 0;
  const register = { name: `${device.name}.${layout.name}`, layout };
  return { write, address, size, data, register, value, old, result: (old ^ changed) >>> 0 };
}

function actedOn({ masks }: RegisterLayout, old: number, value: number, lanes: number): number {
  return lanes & value & ((masks["self-clearing"] & ~old) | (masks["write-1-to-clear"] & old));
}

/** `writes 0x55 to UART1.UART_THR (0x01c28400)` */
export function describeTransfer({ write, address, size, data, register, place }: Transfer, done: boolean): string {
  const verb = write ? (done ? "wrote" : "writes") : done ? "read" : "reads";
  const target = register ? `${register.name} (${place ?? hex(address)})` : hex(address);
  return `${verb} ${hex(data, size * 2)} ${write ? "to" : "from"} ${target}`;
}

/** The fields that a write changes, or that a read finds set. Empty if there is nothing to add. */
export function describeFields({ write, size, register, value, old, result }: Transfer): string {
  if (!register || register.layout.fields.length === 0) {
    return write && register?.layout.readable !== false ? `was ${hex(old, size * 2)}` : "";
  }
  const { layout } = register;
  if (!write || !layout.readable) return formatFields(layout, value);
  return formatChanges(layout, old, result) || "no field changes";
}
