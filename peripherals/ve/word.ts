// Registers that keep every bit that is written, since nothing says which of the video engine's bits are reserved.
import { bits, type RegisterSpec, type RegisterSpecs, register } from "../kit/index.ts";

/** A register that is one number, such as an address. */
export const word = (offset: number, description: string) => register(offset, description, {});

function withSpares(spec: RegisterSpec): RegisterSpec {
  const known = Object.entries(spec.fields);
  const spares = known.flatMap(([, { lsb, width }]) => {
    const start = lsb + width;
    const end = Math.min(32, ...known.map(([, field]) => field.lsb).filter((other) => other >= start));
    return end > start ? [[`SPARE_${start}`, bits(end - 1, start, "Unknown")] as const] : [];
  });
  return { ...spec, fields: Object.fromEntries([...known, ...spares].sort(([, a], [, b]) => b.lsb - a.lsb)) };
}

/** Adds a field for each gap above a known one. The first release kept those bits, and its recordings can tell. */
export function keepingEveryBit<R extends RegisterSpecs>(registers: R): R {
  return Object.fromEntries(Object.entries(registers).map(([name, spec]) => [name, withSpares(spec)])) as R;
}
