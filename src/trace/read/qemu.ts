// Reads the log of `qemu-system-arm -trace 'memory_region_ops_*'`.
import { fieldValue } from "../../../peripherals/kit/index.ts";
import type { Placement } from "../../machine/placement.ts";
import type { Access } from "../record.ts";
import { bareAccess, type Dialect, LineError, likelyRegister, registersAt } from "./dialect.ts";

const EVENT = /memory_region_ops_(read|write)\s+(?:cpu|mr)\b/i;
const DETAILS = /\saddr\s+0x([\da-f]{1,16})\s+value\s+0x([\da-f]{1,16})\s+size\s+([1248])(?!\S)/i;
/** `PID@SECONDS.MICROSECONDS:`, or the time of day that later versions print. */
const STAMP = /(?:@(\d{1,11})|(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d))\.(\d{6})/i;
/** Without `-msg timestamp=on` only the order is known. */
const NS_PER_UNTIMED_ACCESS = 1000;
const DIVISOR_LATCH = /_DL[LH]$/;

function microsecondsIn(prefix: string): number | undefined {
  const [, seconds, date, fraction] = STAMP.exec(prefix) ?? [];
  const time = (date ? Date.parse(`${date.toUpperCase()}Z`) * 1e3 : Number(seconds) * 1e6) + Number(fraction);
  return Number.isNaN(time) ? undefined : time;
}

export function qemuDialect(): Dialect {
  let origin: number | undefined;
  let ns = -NS_PER_UNTIMED_ACCESS;
  /** The UARTs whose first two registers are their divisor for now. */
  const latched = new Set<Placement>();

  const registerFor = (address: number, op: Access["op"], value: number) => {
    const register = likelyRegister(address, op);
    if (!register) return undefined;
    const latch = register.layout.fields.find(({ name }) => name === "DLAB");
    if (latch) latched[fieldValue(latch, value) ? "add" : "delete"](register.placement);
    const isLatched = latched.has(register.placement);
    const candidates = registersAt(address).filter(({ name }) => DIVISOR_LATCH.test(name) === isLatched);
    return candidates.includes(register) ? register : (candidates[0] ?? register);
  };

  return {
    kind: "qemu",
    parse(line, into) {
      const event = EVENT.exec(line);
      if (!event) return false;
      const [, start, digits, width] = DETAILS.exec(line) ?? [];
      if (!digits) throw new LineError('QEMU\'s line lacks "addr 0x... value 0x... size N"');
      const first = Number.parseInt(start!, 16);
      if (first + Number(width) > 2 ** 32) throw new LineError(`the address 0x${start} has more than 32 bits`);
      const time = microsecondsIn(line.slice(0, event.index));
      origin ??= time;
      ns = time === undefined ? ns + NS_PER_UNTIMED_ACCESS : Math.max(ns, 0, (time - origin!) * 1e3);
      const op = event[1]!.toLowerCase() as Access["op"];
      const size = Math.min(Number(width), 4);
      for (let offset = 0; offset < Number(width); offset += size) {
        const value = Number(BigInt.asUintN(size * 8, BigInt(`0x${digits}`) >> BigInt(offset * 8)));
        const address = first + offset;
        into.push(bareAccess({ ns, op, address, size, value }, registerFor(address, op, value)));
      }
      return true;
    },
  };
}
