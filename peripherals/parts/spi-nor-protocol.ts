// The W25Q's opcodes and status bits, and what it tells of itself.
import type { NorModel } from "./spi-nor-models.ts";

export const Opcode = {
  WRITE_STATUS_1: 0x01,
  PROGRAM: 0x02,
  READ: 0x03,
  WRITE_DISABLE: 0x04,
  READ_STATUS_1: 0x05,
  WRITE_ENABLE: 0x06,
  FAST_READ: 0x0b,
  WRITE_STATUS_3: 0x11,
  READ_STATUS_3: 0x15,
  ERASE_4K: 0x20,
  WRITE_STATUS_2: 0x31,
  READ_STATUS_2: 0x35,
  UNIQUE_ID: 0x4b,
  VOLATILE_WRITE_ENABLE: 0x50,
  ERASE_32K: 0x52,
  READ_PARAMETERS: 0x5a,
  ERASE_CHIP_TOO: 0x60,
  ENABLE_RESET: 0x66,
  MANUFACTURER_ID: 0x90,
  RESET: 0x99,
  JEDEC_ID: 0x9f,
  WAKE_UP: 0xab,
  POWER_DOWN: 0xb9,
  ERASE_CHIP: 0xc7,
  ERASE_64K: 0xd8,
} as const;

/** The three status registers as one word. */
export const Status = {
  BUSY: 1 << 0,
  WRITE_ENABLED: 1 << 1,
  BLOCK_PROTECT: 7 << 2,
  FROM_BOTTOM: 1 << 5,
  BY_SECTOR: 1 << 6,
  LOCKED: 1 << 7,
  COMPLEMENT: 1 << 14,
  WRITABLE: 0x6043fc,
} as const;

const WINBOND = 0xef;
const W25Q_FAMILY = 0x40;
const SECTOR = 2 ** 12;
const BLOCK = 2 ** 16;

export function jedecId({ size }: NorModel): readonly number[] {
  return [WINBOND, W25Q_FAMILY, Math.log2(size)];
}

export function deviceId({ size }: NorModel): number {
  return Math.log2(size) - 1;
}

/** The start and end of the addresses that a status protects. */
export function protectedRange(status: number, { size }: NorModel): readonly [number, number] {
  const level = (status & Status.BLOCK_PROTECT) >> 2;
  const [least, most] = status & Status.BY_SECTOR ? [SECTOR, 8 * SECTOR] : [Math.max(BLOCK, size / 64), size];
  const partial = level === 0 ? 0 : Math.min(least << (level - 1), most);
  const chosen = (status & Status.BLOCK_PROTECT) === Status.BLOCK_PROTECT ? size : partial;
  const isComplement = (status & Status.COMPLEMENT) !== 0;
  const length = isComplement ? size - chosen : chosen;
  return ((status & Status.FROM_BOTTOM) !== 0) === isComplement ? [size - length, size] : [0, length];
}

/** The SFDP area of JESD216: a header and the basic table, which offers three erase sizes and no wider reads. */
export function discoverableParameters({ size }: NorModel): Uint8Array {
  const UNUSED = 0xff;
  const table = Buffer.alloc(9 * 4);
  table.set([0xe5, Opcode.ERASE_4K, 0x80, UNUSED]);
  table.writeUInt32LE(size * 8 - 1, 4);
  table.set([12, Opcode.ERASE_4K, 15, Opcode.ERASE_32K, 16, Opcode.ERASE_64K], 7 * 4);
  const version = [0, 1];
  const header = [...Buffer.from("SFDP"), ...version, 0, UNUSED];
  const tableHeader = [0, ...version, table.length / 4, 2 * header.length, 0, 0, UNUSED];
  return Uint8Array.from([...header, ...tableHeader, ...table]);
}
