// A NAND chip's command bytes and status bits.

export const Command = {
  READ: 0x00,
  READ_START: 0x30,
  READ_FOR_COPY_START: 0x35,
  READ_COLUMN: 0x05,
  READ_COLUMN_START: 0xe0,
  PROGRAM: 0x80,
  PROGRAM_COLUMN: 0x85,
  PROGRAM_START: 0x10,
  CACHED_PROGRAM_START: 0x15,
  ERASE: 0x60,
  ERASE_START: 0xd0,
  STATUS: 0x70,
  READ_ID: 0x90,
  READ_PARAMETERS: 0xec,
  RESET: 0xff,
} as const;

export const Status = { FAILED: 0x01, READY: 0x60, WRITABLE: 0x80 } as const;
