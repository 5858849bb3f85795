// Names where a record happened: its block, and its register or address.
import { hex } from "../base/numbers.ts";
import { PLACEMENTS } from "../chip/blocks.ts";
import { ramWindowAt } from "../chip/memories.ts";
import { REGISTER_MAP } from "../register-map/index.ts";
import { type Access, isAccess, type TraceRecord } from "./record.ts";

const BLOCK_OF_INTERRUPT = new Map(
  PLACEMENTS.flatMap((block) => block.interrupts.map(({ name }) => [name, block.name] as const)),
);
const OTHER_BLOCKS = { pin: "PIO", pwm: "PWM", reset: "machine", rewind: "machine" };

const MOST_REMEMBERED = 50_000;
const blocksByAddress = new Map<number, string>();

function blockAt(address: number): string {
  let name = blocksByAddress.get(address);
  if (name === undefined) {
    if (blocksByAddress.size === MOST_REMEMBERED) blocksByAddress.clear();
    name = (ramWindowAt(address) ?? REGISTER_MAP.blockAt(address))?.name ?? "unmapped";
    blocksByAddress.set(address, name);
  }
  return name;
}

/** From a fixed set of names, whatever a file claims, so that tables by block stay small. */
export function blockOf(record: TraceRecord): string {
  if (isAccess(record)) return blockAt(record.address);
  return record.op === "irq" ? (BLOCK_OF_INTERRUPT.get(record.name) ?? "INTC") : OTHER_BLOCKS[record.op];
}

/** A register's name, or else the address and what is there. */
export function targetOf(record: TraceRecord): string {
  if (isAccess(record)) return record.reg ?? `${hex(record.address)} (${blockOf(record)})`;
  return "name" in record ? record.name : "";
}

/** The symbol, the bare PC, or the master. */
export function callerOf({ symbol, pc, master }: Access): string {
  return symbol ?? (pc === undefined ? master : hex(pc));
}
