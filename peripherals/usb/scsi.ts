// The SCSI commands of a simple disk: what each asks for, apart from how its data travels.
import type { Storage } from "../storage/storage.ts";

export const SECTOR = 512;
/** READ CAPACITY has 32 bits for the last sector, and all ones means "more". */
export const LARGEST_DISK = (2 ** 32 - 1) * SECTOR;

const Operation = {
  TEST_UNIT_READY: 0x00,
  REQUEST_SENSE: 0x03,
  INQUIRY: 0x12,
  MODE_SENSE_6: 0x1a,
  START_STOP_UNIT: 0x1b,
  PREVENT_ALLOW_REMOVAL: 0x1e,
  READ_FORMAT_CAPACITIES: 0x23,
  READ_CAPACITY_10: 0x25,
  READ_10: 0x28,
  WRITE_10: 0x2a,
  VERIFY_10: 0x2f,
  SYNCHRONIZE_CACHE: 0x35,
  MODE_SENSE_10: 0x5a,
  READ_12: 0xa8,
  WRITE_12: 0xaa,
} as const;

export type Sense = readonly [key: number, code: number];

export const Sense = {
  NONE: [0, 0],
  WRITE_ERROR: [3, 0x0c],
  READ_ERROR: [3, 0x11],
  UNKNOWN_COMMAND: [5, 0x20],
  OUT_OF_RANGE: [5, 0x21],
  BAD_FIELD: [5, 0x24],
  WRITE_PROTECTED: [7, 0x27],
} as const satisfies Record<string, Sense>;

export type Plan =
  | { readonly action: "reply"; readonly data: readonly number[] }
  | { readonly action: "read" | "write"; readonly offset: number; readonly length: number }
  | { readonly action: "fail"; readonly sense: Sense };

const REMOVABLE = 0x80;
const SCSI_2 = 2;
const FIXED_SENSE = 0x70;
const WRITE_PROTECT = 0x80;
const FORMATTED = 2;
/** It says that there is no write cache: its flags are all zero. */
const CACHING_PAGE = [0x08, 18, ...new Array<number>(18).fill(0)];
const ALL_PAGES = 0x3f;

export function sectorsOf({ size }: Pick<Storage, "size">): number {
  return Math.ceil(size / SECTOR);
}

function bigEndian32(value: number): number[] {
  return [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff);
}

const reply = (data: readonly number[], most = data.length): Plan => ({ action: "reply", data: data.slice(0, most) });
const fail = (sense: Sense): Plan => ({ action: "fail", sense });

function access(storage: Storage, action: "read" | "write", first: number, count: number): Plan {
  if (first + count > sectorsOf(storage)) return fail(Sense.OUT_OF_RANGE);
  if (action === "write" && storage.writeProtected) return fail(Sense.WRITE_PROTECTED);
  return { action, offset: first * SECTOR, length: count * SECTOR };
}

function modeSense(command: Buffer, storage: Storage): Plan {
  const page = command[2]! & ALL_PAGES;
  if (page !== ALL_PAGES && page !== CACHING_PAGE[0]) return fail(Sense.BAD_FIELD);
  const flags = storage.writeProtected ? WRITE_PROTECT : 0;
  if (command[0] === Operation.MODE_SENSE_6)
    return reply([CACHING_PAGE.length + 3, 0, flags, 0, ...CACHING_PAGE], command[4]);
  return reply([0, CACHING_PAGE.length + 6, 0, flags, 0, 0, 0, 0, ...CACHING_PAGE], command.readUInt16BE(7));
}

/** `command` is 16 bytes, and `sense` says why the last one failed. */
export function planCommand(command: Buffer, storage: Storage, [key, code]: Sense): Plan {
  const [operation, flags = 0] = command;
  const first = command.readUInt32BE(2);
  switch (operation) {
    case Operation.TEST_UNIT_READY:
    case Operation.START_STOP_UNIT:
    case Operation.PREVENT_ALLOW_REMOVAL:
    case Operation.VERIFY_10:
    case Operation.SYNCHRONIZE_CACHE:
      return reply([]);
    case Operation.REQUEST_SENSE:
      return reply([FIXED_SENSE, 0, key, 0, 0, 0, 0, 10, 0, 0, 0, 0, code, 0, 0, 0, 0, 0], command[4]);
    case Operation.INQUIRY: {
      // The lowest flag asks for a page of vital product data, of which there are none.
      if (flags & 1) return fail(Sense.BAD_FIELD);
      const names = Buffer.from(`${"gr8".padEnd(8)}${"USB disk".padEnd(16)}1.00`);
      return reply([0, REMOVABLE, SCSI_2, SCSI_2, names.length + 3, 0, 0, 0, ...names], command.readUInt16BE(3));
    }
    case Operation.MODE_SENSE_6:
    case Operation.MODE_SENSE_10:
      return modeSense(command, storage);
    case Operation.READ_FORMAT_CAPACITIES: {
      const format = [...bigEndian32(sectorsOf(storage)), FORMATTED, ...bigEndian32(SECTOR).slice(1)];
      return reply([...bigEndian32(format.length), ...format], command.readUInt16BE(7));
    }
    case Operation.READ_CAPACITY_10:
      return reply([...bigEndian32(sectorsOf(storage) - 1), ...bigEndian32(SECTOR)]);
    case Operation.READ_10:
    case Operation.WRITE_10:
      return access(storage, operation === Operation.READ_10 ? "read" : "write", first, command.readUInt16BE(7));
    case Operation.READ_12:
    case Operation.WRITE_12:
      return access(storage, operation === Operation.READ_12 ? "read" : "write", first, command.readUInt32BE(6));
    default:
      return fail(Sense.UNKNOWN_COMMAND);
  }
}
