// Plain data as bytes: JSON, followed by the contents of its typed arrays. What JSON cannot spell is an object with "$".

const ARRAYS = {
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
};
const LENGTH_BYTES = 4;
const DEEPEST = 32;
const LONGEST_BIGINT = 200;

/** A file's content is not what it should be. The message says what was found. */
export class Damage extends Error {}

export function check(condition: unknown, complaint: string): asserts condition {
  if (!condition) throw new Damage(complaint);
}

export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

export function isCount(value: unknown, most = Number.MAX_SAFE_INTEGER): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most;
}

const mapFields = (fields: object, change: (value: unknown) => unknown) =>
  Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, change(value)]));

export function encode(data: unknown): Buffer {
  const blobs: Uint8Array[] = [];
  const spell = (value: unknown): unknown => {
    if (value === undefined) return { $: "undefined" };
    if (typeof value === "bigint") return { $: "bigint", text: `${value}` };
    if (typeof value === "number" && !Number.isFinite(value)) return { $: "number", text: `${value}` };
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return value.map(spell);
    if (!ArrayBuffer.isView(value)) return mapFields(value, spell);
    blobs.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    const [type] = Object.entries(ARRAYS).find(([, kind]) => value instanceof kind)!;
    return { $: type, bytes: value.byteLength };
  };
  const text = Buffer.from(JSON.stringify(spell(data)));
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32LE(text.length);
  return Buffer.concat([length, text, ...blobs]);
}

/** How many of the bytes are JSON, which takes far more memory once it is parsed. */
export function textLength(bytes: Buffer): number {
  check(bytes.length >= LENGTH_BYTES, "an empty frame");
  return bytes.readUInt32LE();
}

function parse(text: Buffer): unknown {
  try {
    return JSON.parse(text.toString());
  } catch {
    throw new Damage("a frame that is not JSON");
  }
}

/** Throws a Damage. Arrays of bytes are views of `bytes`. */
export function decode(bytes: Buffer): unknown {
  let at = LENGTH_BYTES + textLength(bytes);
  const tree = parse(bytes.subarray(LENGTH_BYTES, at));

  function special({ $: type, text, bytes: length }: Fields): unknown {
    if (type === "undefined") return undefined;
    if (type === "number" && typeof text === "string") return Number(text);
    if (type === "bigint" && typeof text === "string" && text.length < LONGEST_BIGINT && /^-?\d+$/.test(text))
      return BigInt(text);
    check(typeof type === "string" && Object.hasOwn(ARRAYS, type), "a value of no known type");
    const kind = ARRAYS[type as keyof typeof ARRAYS];
    check(isCount(length, bytes.length - at) && length % kind.BYTES_PER_ELEMENT === 0, "an array that does not fit");
    const view = new Uint8Array(bytes.buffer, bytes.byteOffset + at, length);
    at += length;
    return kind === Uint8Array ? view : new kind(view.slice().buffer);
  }

  function revive(value: unknown, depth: number): unknown {
    if (typeof value !== "object" || value === null) return value;
    check(depth < DEEPEST && !Object.hasOwn(value, "__proto__"), "a value that is not plain data");
    if (Array.isArray(value)) return value.map((item) => revive(item, depth + 1));
    return "$" in value ? special(value as Fields) : mapFields(value, (item) => revive(item, depth + 1));
  }
  return revive(tree, 0);
}
