// The structures of a FAT disk, for the code that makes one and the code that reads one.

export const SECTOR = 512;
export const SIGNATURE = { AT: 0x1fe, VALUE: 0xaa55 } as const;
export const Mbr = { DISK_ID: 0x1b8, ENTRIES: 0x1be, ENTRY_SIZE: 16, TYPE: 4, START: 8, LENGTH: 12 } as const;

/** Offsets in a volume's first sector. Those from FAT_SECTORS_32 on are FAT32's. */
export const Boot = {
  SECTOR_SIZE: 11,
  CLUSTER_SECTORS: 13,
  RESERVED_SECTORS: 14,
  FATS: 16,
  ROOT_ENTRIES: 17,
  SECTORS_16: 19,
  MEDIA: 21,
  FAT_SECTORS_16: 22,
  TRACK_SECTORS: 24,
  HEADS: 26,
  HIDDEN_SECTORS: 28,
  SECTORS_32: 32,
  FAT_SECTORS_32: 36,
  ROOT_CLUSTER: 44,
  INFO_SECTOR: 48,
  BACKUP_SECTOR: 50,
  DRIVE: 64,
  EXTENDED: 66,
  SERIAL: 67,
  LABEL: 71,
  TYPE: 82,
} as const;

export const FIRST_CLUSTER = 2;

/** Offsets in an entry of a directory. */
export const Entry = {
  SIZE: 32,
  ATTRIBUTES: 11,
  CASE: 12,
  CHECKSUM: 13,
  CREATED: 14,
  ACCESSED: 18,
  CLUSTER_HIGH: 20,
  MODIFIED: 22,
  CLUSTER_LOW: 26,
  LENGTH: 28,
} as const;
export const MOST_ENTRIES = 65_536;
export const Attribute = { LABEL: 0x08, LONG_NAME: 0x0f, DIRECTORY: 0x10, ARCHIVE: 0x20 } as const;
export const ShortName = { STEM: 8, EXTENSION: 3, LENGTH: 11 } as const;

/** Where an entry of a long name has its UTF-16 units. */
export const LONG_NAME_PLACES = [1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30];
/** In the first byte of the entry that holds the end of a long name, which comes first. */
export const LAST_PART = 0x40;

/** Ties a long name to the short one that follows it. */
export function checksumOf(entry: Uint8Array): number {
  return entry.subarray(0, ShortName.LENGTH).reduce((sum, byte) => (((sum & 1) << 7) + (sum >> 1) + byte) & 0xff, 0);
}

/** FAT takes two names for the same if this makes them equal. A letter such as ß has no single capital, and stays. */
export function folded(name: string): string {
  const upper = name.toUpperCase();
  if (upper.length === name.length) return upper;
  return name.replace(/./gsu, (letter) =>
    letter.toUpperCase().length > letter.length ? letter : letter.toUpperCase(),
  );
}
