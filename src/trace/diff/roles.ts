// What kind of thing a register holds, as far as its declaration tells.
import type { RegisterLayout } from "../../../peripherals/kit/index.ts";
import { DRAM } from "../../chip/memories.ts";
import { REGISTER_MAP } from "../../register-map/index.ts";
import { type Access, isDataPort } from "../record.ts";

/**
 * - `text`: a serial port's characters.
 * - `port`: any other FIFO.
 * - `message`: a byte of a transfer on a bus, which means little without the bytes before it.
 * - `pointer`: an address.
 * - `interval`: one wide number in a block that has a running counter, so it may be worked out from the time.
 */
export type Role = "text" | "port" | "message" | "pointer" | "interval" | "control";

/** In bits: the least that an address or a count of clock cycles takes. */
const WIDE = 20;

export function roleOf({ layout, address }: Access): Role {
  const placement = REGISTER_MAP.blockAt(address);
  if (!layout || !placement) return "control";
  const { fields, spec, size } = layout;
  if (isDataPort(layout)) return placement.block.name === "UART" && fields.length === 1 ? "text" : "port";
  if (fields.length === 1 && fields[0]!.width === 8 && fields[0]!.name.endsWith("DATA")) return "message";
  const wide = fields.length === 0 ? size * 8 >= WIDE : fields.some(({ width }) => width >= WIDE);
  if (!wide) return "control";
  if (describesAddress(layout)) return "pointer";
  const hasCounter = REGISTER_MAP.registersOf(placement).some((other) => other.layout.spec.freeRunning);
  return hasCounter && fields.length <= 1 && !spec.freeRunning ? "interval" : "control";
}

function describesAddress({ name, spec, fields }: RegisterLayout): boolean {
  return [name, spec.description, ...fields.map(({ description }) => description)].some((text) => /addr/i.test(text));
}

/** An allocator chooses such an address. One in SRAM or in a block is the program's own choice. */
export function isInDram(value: number): boolean {
  return value >= DRAM.base && value - DRAM.base < DRAM.window;
}
