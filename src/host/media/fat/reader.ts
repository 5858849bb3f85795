// Reads files from a FAT12, FAT16 or FAT32 disk. The guest may have written anything to it, so nothing is trusted.
import { printable } from "../../../base/printable.ts";
import { MiB } from "../../../base/size.ts";
import { suggestion } from "../../../base/suggestion.ts";
import { UserError } from "../../../base/user-error.ts";
import type { ByteStore } from "../../../board/media/medium.ts";
import { fileError } from "../../input-file.ts";
import {
  Attribute,
  Boot,
  checksumOf,
  Entry,
  FIRST_CLUSTER,
  folded,
  LAST_PART,
  LONG_NAME_PLACES,
  Mbr,
  MOST_ENTRIES,
  SECTOR,
  ShortName,
} from "./format.ts";

export interface FatFile {
  readonly name: string;
  readonly isFolder: boolean;
  readonly cluster: number;
  readonly size: number;
}

const DELETED = 0xe5;
const LowerCase = { STEM: 0x08, EXTENSION: 0x10 } as const;
const MOST_FAT12_CLUSTERS = 4084;
/** The values at the top of a link's range that end a chain. */
const ENDINGS = 8;
const ROOT: FatFile = { name: "/", isFolder: true, cluster: 0, size: 0 };
const UNMOUNT = "Run sync or umount in the guest first";

const isPowerOfTwo = (value: number) => value > 0 && (value & (value - 1)) === 0;

function isBootSector(sector: Buffer): boolean {
  const sectorSize = sector.readUInt16LE(Boot.SECTOR_SIZE);
  const sizes = [sectorSize, sector[Boot.CLUSTER_SECTORS]!];
  return (
    [0xeb, 0xe9].includes(sector[0]!) && sectorSize >= SECTOR && sizes.every(isPowerOfTwo) && sector[Boot.FATS]! > 0
  );
}

function shortNameOf(entry: Buffer): string {
  const part = (start: number, end: number, flag: number) => {
    const text = entry.toString("latin1", start, end).trimEnd();
    return entry[Entry.CASE]! & flag ? text.toLowerCase() : text;
  };
  const extension = part(ShortName.STEM, ShortName.LENGTH, LowerCase.EXTENSION);
  return part(0, ShortName.STEM, LowerCase.STEM) + (extension && `.${extension}`);
}

export class FatReader {
  private readonly bits: 12 | 16 | 32;
  private readonly clusterSize: number;
  private readonly clusters: number;
  private readonly fatStart: number;
  private readonly rootStart: number;
  private readonly dataStart: number;
  private readonly rootCluster: number;

  /** Takes the first FAT volume: the whole disk, or a partition in its MBR. Throws a UserError if there is none. */
  constructor(
    private readonly name: string,
    private readonly store: ByteStore,
  ) {
    const mbr = this.bytesAt(0, SECTOR);
    const starts = [0, 1, 2, 3].map((n) => mbr.readUInt32LE(Mbr.ENTRIES + n * Mbr.ENTRY_SIZE + Mbr.START) * SECTOR);
    const start = [0, ...starts].find((offset) => isBootSector(this.bytesAt(offset, SECTOR)));
    if (start === undefined) throw fileError({ name }, "it has no FAT file system", "Only FAT can be read from here");
    const boot = this.bytesAt(start, SECTOR);
    const sectorSize = boot.readUInt16LE(Boot.SECTOR_SIZE);
    const smallFat = boot.readUInt16LE(Boot.FAT_SECTORS_16);
    const sectors = boot.readUInt16LE(Boot.SECTORS_16) || boot.readUInt32LE(Boot.SECTORS_32);
    const fatSize = (smallFat || boot.readUInt32LE(Boot.FAT_SECTORS_32)) * sectorSize;
    const rootSectors = Math.ceil((boot.readUInt16LE(Boot.ROOT_ENTRIES) * Entry.SIZE) / sectorSize);
    this.clusterSize = boot[Boot.CLUSTER_SECTORS]! * sectorSize;
    this.fatStart = start + boot.readUInt16LE(Boot.RESERVED_SECTORS) * sectorSize;
    this.rootStart = this.fatStart + boot[Boot.FATS]! * fatSize;
    this.dataStart = this.rootStart + rootSectors * sectorSize;
    this.clusters = Math.floor((start + sectors * sectorSize - this.dataStart) / this.clusterSize);
    this.bits = smallFat === 0 ? 32 : this.clusters > MOST_FAT12_CLUSTERS ? 16 : 12;
    this.rootCluster = boot.readUInt32LE(Boot.ROOT_CLUSTER);
  }

  /** Case does not matter. Throws a UserError. */
  find(path: string): FatFile {
    const names = path.split("/").filter((name) => name !== "" && name !== ".");
    return names.reduce((folder, wanted) => {
      const files = folder.isFolder ? this.list(folder) : [];
      const found = files.find(({ name }) => folded(name) === folded(wanted));
      if (found) return found;
      const known = files.map(({ name }) => printable(name));
      const hint = suggestion(wanted, known) || `. ${UNMOUNT}`;
      throw new UserError(`${this.name} has no ${path}${hint}`);
    }, ROOT);
  }

  list(folder: FatFile): FatFile[] {
    const entries = this.entriesOf(folder);
    const files: FatFile[] = [];
    let long = { name: "", checksum: -1 };
    for (let at = 0; at < entries.length && entries[at] !== 0; at += Entry.SIZE) {
      const entry = entries.subarray(at, at + Entry.SIZE);
      const [first, attributes] = [entry[0]!, entry[Entry.ATTRIBUTES]!];
      if (first !== DELETED && attributes === Attribute.LONG_NAME) {
        const part = String.fromCharCode(...LONG_NAME_PLACES.map((place) => entry.readUInt16LE(place)));
        long = { name: first & LAST_PART ? part : part + long.name, checksum: entry[Entry.CHECKSUM]! };
        continue;
      }
      const name = long.checksum === checksumOf(entry) ? long.name.split("\0")[0]! : shortNameOf(entry);
      long = { name: "", checksum: -1 };
      if (first === DELETED || attributes & Attribute.LABEL || name === "." || name === "..") continue;
      const high = this.bits === 32 ? entry.readUInt16LE(Entry.CLUSTER_HIGH) : 0;
      const cluster = high * 2 ** 16 + entry.readUInt16LE(Entry.CLUSTER_LOW);
      const isFolder = (attributes & Attribute.DIRECTORY) !== 0;
      files.push({ name, isFolder, cluster, size: entry.readUInt32LE(Entry.LENGTH) });
    }
    return files;
  }

  /** A file's bytes, piece by piece. */
  *contents(file: FatFile): Generator<Buffer> {
    if (file.isFolder) throw fileError({ name: printable(file.name) }, "a folder, not a file", "Name a file inside it");
    let left = file.size;
    for (const piece of this.chain(file, file.cluster, file.size)) {
      left -= piece.length;
      yield piece;
    }
    if (left > 0) throw this.damaged(file);
  }

  private damaged({ name }: FatFile): UserError {
    return fileError({ name: this.name }, `the clusters of ${printable(name)} are damaged or not all written`, UNMOUNT);
  }

  private bytesAt(offset: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    this.store.read(offset, bytes);
    return bytes;
  }

  private entriesOf(folder: FatFile): Buffer {
    if (folder === ROOT && this.bits !== 32) return this.bytesAt(this.rootStart, this.dataStart - this.rootStart);
    const first = folder === ROOT ? this.rootCluster : folder.cluster;
    return Buffer.concat([...this.chain(folder, first, MOST_ENTRIES * Entry.SIZE)]);
  }

  /** Undefined at the end of a chain. */
  private linkOf(cluster: number): number | undefined {
    const bit = cluster * this.bits;
    const mask = 2 ** Math.min(this.bits, 28) - 1;
    const link = (this.bytesAt(this.fatStart + Math.floor(bit / 8), 4).readUInt32LE() >>> (bit % 8)) & mask;
    return link > mask - ENDINGS ? undefined : link;
  }

  /** At most `limit` bytes. Clusters that are neighbours are read together. */
  private *chain(file: FatFile, first: number, limit: number): Generator<Buffer> {
    const seen = new Set<number>();
    let cluster: number | undefined = first;
    for (let left = limit; cluster !== undefined && left > 0; ) {
      const start: number = cluster;
      let length = 0;
      while (cluster === start + length / this.clusterSize && length < Math.min(left, MiB)) {
        if (cluster < FIRST_CLUSTER || cluster >= FIRST_CLUSTER + this.clusters || seen.has(cluster))
          throw this.damaged(file);
        seen.add(cluster);
        length += this.clusterSize;
        cluster = this.linkOf(cluster);
      }
      yield this.bytesAt(this.dataStart + (start - FIRST_CLUSTER) * this.clusterSize, Math.min(length, left));
      left -= length;
    }
  }
}
