// Copies the plain data that saved state and inputs are made of. Checkpoints do it dozens of times a second, and
// structuredClone takes several times as long.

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
