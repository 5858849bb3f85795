// USB/IP's wire format, for both ends (Documentation/usb/usbip_protocol.rst in Linux). Numbers are big-endian.
// A connection starts with one operation. After a successful import it carries transfers until either end closes it.

export const USBIP_VERSION = 0x0111;
/** The board has one port that can be a device, so there is one name to import. */
export const BUS_ID = "1-1";

export const Operation = { LIST: 0x8005, LIST_REPLY: 0x0005, IMPORT: 0x8003, IMPORT_REPLY: 0x0003 } as const;
export const OperationStatus = { OK: 0, FAILED: 1, BUSY: 2, NO_DEVICE: 4 } as const;
export const Command = { SUBMIT: 1, UNLINK: 2, SUBMIT_REPLY: 3, UNLINK_REPLY: 4 } as const;
export const Direction = { OUT: 0, IN: 1 } as const;
export const TransferFlag = { SHORT_NOT_OK: 0x01, ZERO_PACKET: 0x40 } as const;
export const DeviceSpeed = { low: 1, full: 2, high: 3 } as const;
/** How a transfer ended: Linux's error numbers, negated. */
export const Status = {
  OK: 0,
  NO_ENDPOINT: -2,
  NO_MEMORY: -12,
  INVALID: -22,
  STALLED: -32,
  NO_ANSWER: -71,
  OVERFLOW: -75,
  UNLINKED: -104,
  GONE: -108,
  SHORT: -121,
} as const;

/** A field is a number of some width, NUL-padded text, or plain bytes. */
type Field = "u8" | "u16" | "u32" | "i32" | { readonly text: number } | { readonly bytes: number };
type ValueOf<F extends Field> = F extends string ? number : F extends { text: number } ? string : Uint8Array;
type Values<Fields extends Record<string, Field>> = { -readonly [Name in keyof Fields]: ValueOf<Fields[Name]> };

export interface Layout<T> {
  readonly size: number;
  /** A field that is left out is zero. */
  encode(values: Partial<T>): Buffer;
  /** `bytes` must hold at least `size`. */
  decode(bytes: Buffer): T;
}

function sizeOf(field: Field): number {
  if (typeof field === "string") return Number(field.slice(1)) / 8;
  return "text" in field ? field.text : field.bytes;
}

function read(bytes: Buffer, field: Field): number | string | Uint8Array {
  if (field === "i32") return bytes.readInt32BE();
  if (typeof field === "string") return bytes.readUIntBE(0, bytes.length);
  return "text" in field ? bytes.toString("latin1").split("\0")[0]! : Uint8Array.from(bytes);
}

function write(bytes: Buffer, value: number | string | Uint8Array | undefined): void {
  if (typeof value === "number") bytes.writeUIntBE(value >>> 0, 0, bytes.length);
  else if (typeof value === "string") bytes.write(value, "latin1");
  else if (value) bytes.set(value);
}

function layout<const Fields extends Record<string, Field>>(fields: Fields): Layout<Values<Fields>> {
  let size = 0;
  const placed = Object.entries(fields).map(([name, field]) => {
    const start = size;
    size += sizeOf(field);
    return { name, field, start, end: size };
  });
  return {
    size,
    encode(values) {
      const bytes = Buffer.alloc(size);
      for (const { name, start, end } of placed) write(bytes.subarray(start, end), values[name]);
      return bytes;
    },
    decode: (bytes) =>
      Object.fromEntries(
        placed.map(({ name, field, start, end }) => [name, read(bytes.subarray(start, end), field)]),
      ) as Values<Fields>,
  };
}

/** Opens each operation and its reply. */
export const operationHeader = layout({ version: "u16", code: "u16", status: "u32" });
/** Follows the header of an import. */
export const importRequest = layout({ busId: { text: 32 } });
/** Follows the header of a list's reply. Each device then has a record, and one more for each of its interfaces. */
export const deviceCount = layout({ count: "u32" });
/** Also follows the header of an import's reply, if that succeeded. */
export const deviceRecord = layout({
  path: { text: 256 },
  busId: { text: 32 },
  busNumber: "u32",
  deviceNumber: "u32",
  speed: "u32",
  vendor: "u16",
  product: "u16",
  release: "u16",
  class: "u8",
  subclass: "u8",
  protocol: "u8",
  configuration: "u8",
  configurations: "u8",
  interfaces: "u8",
});
export const interfaceRecord = layout({ class: "u8", subclass: "u8", protocol: "u8", padding: "u8" });

const COMMON = { command: "u32", sequence: "u32", device: "u32", direction: "u32", endpoint: "u32" } as const;

/** What the four messages below start with. All four have the same size. */
export const commandHeader = layout({ ...COMMON, rest: { bytes: 28 } });
/** `length` bytes follow if the direction is OUT. `packets` is 0 or -1 unless the transfer is isochronous. */
export const submit = layout({
  ...COMMON,
  flags: "u32",
  length: "u32",
  startFrame: "u32",
  packets: "i32",
  interval: "u32",
  setup: { bytes: 8 },
});
/** `length` is how much was transferred. Those bytes follow if the submit's direction was IN. */
export const submitReply = layout({
  ...COMMON,
  status: "i32",
  length: "u32",
  startFrame: "u32",
  packets: "i32",
  errors: "u32",
  padding: { bytes: 8 },
});
/** `target` is the sequence number of the submit to cancel. */
export const unlink = layout({ ...COMMON, target: "u32", padding: { bytes: 24 } });
/** The status is UNLINKED if the submit was cancelled, and so gets no reply. It is OK if that was already sent. */
export const unlinkReply = layout({ ...COMMON, status: "i32", padding: { bytes: 24 } });

export type DeviceRecord = ReturnType<typeof deviceRecord.decode>;
export type InterfaceRecord = ReturnType<typeof interfaceRecord.decode>;
export type Submit = ReturnType<typeof submit.decode>;
export type SubmitReply = ReturnType<typeof submitReply.decode>;
