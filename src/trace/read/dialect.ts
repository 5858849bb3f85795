// What the readers of each kind of trace have in common.
import { CPU_MASTER } from "../../machine/bus.ts";
import { type MappedRegister, REGISTER_MAP } from "../../register-map/index.ts";
import type { Access, TraceRecord } from "../record.ts";

export interface Dialect {
  readonly kind: "gr8" | "qemu" | "dump";
  /** The members of the first header that it has read. */
  readonly header?: Readonly<Record<string, unknown>> | undefined;
  /** Adds the line's records. False if it is not of this dialect. Throws a LineError if it is, but is damaged. */
  parse(line: string, into: TraceRecord[]): boolean;
}

/** The message is the cause alone. */
export class LineError extends Error {
  constructor(
    cause: string,
    readonly remedy = "Mend or delete the line",
  ) {
    super(cause);
  }
}

const MOST_REMEMBERED = 50_000;
const registersByAddress = new Map<number, readonly MappedRegister[]>();

export function registersAt(address: number): readonly MappedRegister[] {
  let found = registersByAddress.get(address);
  if (!found) {
    if (registersByAddress.size === MOST_REMEMBERED) registersByAddress.clear();
    found = REGISTER_MAP.at(address);
    registersByAddress.set(address, found);
  }
  return found;
}

/** Where registers share an address and nothing says which was meant, the direction decides. */
export function likelyRegister(address: number, op: Access["op"]): MappedRegister | undefined {
  const candidates = registersAt(address);
  return candidates.find(({ layout }) => (op === "write" ? layout.writable : layout.readable)) ?? candidates[0];
}

/** An access from a source that knows nothing of the code that made it. */
export function bareAccess(
  { ns, op, address, size, value }: Pick<Access, "ns" | "op" | "address" | "size" | "value">,
  register = likelyRegister(address, op),
): Access {
  return {
    icount: 0,
    ns,
    op,
    master: CPU_MASTER,
    pc: undefined,
    symbol: undefined,
    address,
    size,
    value,
    reg: register?.name,
    layout: register?.layout,
    was: undefined,
  };
}
