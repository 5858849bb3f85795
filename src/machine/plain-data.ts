// Copies the plain data that saved state and inputs are made of. Checkpoints do it dozens of times a second, and
// structuredClone takes several times as long.
import { isDeepStrictEqual } from "node:util";

export function copyOf<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf) as T;
  // A Buffer's own slice would share its bytes.
  if (value instanceof Uint8Array) return Uint8Array.prototype.slice.call(value) as T;
  if (ArrayBuffer.isView(value)) return (value as unknown as Uint32Array).slice() as T;
  if (Object.getPrototypeOf(value) !== Object.prototype) {
    throw new Error(`State and inputs must be plain data, which a ${value.constructor?.name} is not`);
  }
  const copy = { ...value };
  for (const key in copy) if (typeof copy[key] === "object") copy[key] = copyOf(copy[key]);
  return copy;
}

/** Whether a copy still equals its original. Hot: most of the state has not changed from one checkpoint to the next. */
export function isUnchanged(value: unknown, copy: unknown): boolean {
  if (typeof value !== "object" || value === null || typeof copy !== "object" || copy === null) {
    return Object.is(value, copy);
  }
  if (value.constructor !== copy.constructor) return false;
  if (ArrayBuffer.isView(value)) return isDeepStrictEqual(value, copy);
  if (Array.isArray(value)) {
    return value.length === (copy as []).length && value.every((item, index) => isUnchanged(item, (copy as [])[index]));
  }
  const [now, before] = [value, copy] as [Record<string, unknown>, Record<string, unknown>];
  const keys = Object.keys(before);
  let count = 0;
  // The order counts, since a part may walk its keys.
  for (const key in now) if (key !== keys[count++] || !isUnchanged(now[key], before[key])) return false;
  return count === keys.length;
}

const SLOT_BYTES = 16;
const OBJECT_BYTES = 48;
const TYPED_ARRAY_BYTES = 200;

/** Roughly the memory that it takes. */
export function sizeOf(value: unknown): number {
  if (typeof value === "string") return SLOT_BYTES + value.length;
  if (typeof value !== "object" || value === null) return SLOT_BYTES;
  if (ArrayBuffer.isView(value)) return TYPED_ARRAY_BYTES + value.byteLength;
  let size = OBJECT_BYTES;
  for (const part of Object.values(value)) size += sizeOf(part);
  return size;
}
