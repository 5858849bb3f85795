// Lays a folder's listing out as a disk with one FAT32 partition. The tables come first and are made on demand. Then
// comes each file in one piece, and then free room.
import { MiB } from "../../../base/size.ts";
import { entryCount, type Member, memberEntries, shortEntry } from "./directory.ts";
import { Attribute, Boot, Entry, FIRST_CLUSTER, Mbr, SECTOR, ShortName, SIGNATURE } from "./format.ts";
import type { Item } from "./listing.ts";

/** Every part of the disk starts at a multiple of this. */
export const BLOCK = 4096;
const FREE_ROOM = 1024 * MiB;
const PARTITION_START = MiB;
const FAT_START = PARTITION_START + 32 * SECTOR;
const FATS = 2;
const LINK_SIZE = 4;
const END_OF_CHAIN = 0x0fff_ffff;
const FIXED_DISK = 0xf8;
const LARGEST_CLUSTER = 32 * 1024;
/** Clusters grow to keep below this, since guests read the whole FAT to find free room. */
const USUAL_MOST_CLUSTERS = 2 ** 20;
const LABEL = "GR8";
const SERIAL = 0x4752_3801;
const [INFO_SECTOR, BACKUP_SECTOR] = [1, 6];
const Info = { SECOND_MAGIC: 484, FREE: 488, NEXT_FREE: 492 } as const;
/** Not bootable, FAT32 by LBA, and with both ends beyond what cylinders and heads can address. */
const PARTITION_ENTRY = "00feffff0cfeffff";
const JUMP = "\xeb\x58\x90";

const roundedUp = (value: number, unit: number) => Math.ceil(value / unit) * unit;

/** The last of `sorted` that starts at or before an offset. */
export function lastFrom<Placed extends { readonly start: number }>(sorted: readonly Placed[], offset: number) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle]!.start <= offset) low = middle + 1;
    else high = middle;
  }
  return sorted[low - 1];
}

function signedSector(): Buffer {
  const sector = Buffer.alloc(SECTOR);
  sector.writeUInt16LE(SIGNATURE.VALUE, SIGNATURE.AT);
  return sector;
}

export class Layout {
  readonly size: number;
  /** Where the tables end. */
  readonly filesStart: number;
  /** The directories and then the files that are not empty, each with its offset on the disk. */
  readonly placed: readonly { readonly item: Item; readonly start: number }[];
  private readonly clusterSize: number;
  private readonly fatSize: number;
  private readonly dataStart: number;
  private readonly usedClusters: number;
  private readonly clusters: number;
  private readonly firstClusters = new Map<Item, number>();
  private readonly lastClusters = new Set<number>();
  private latest: { readonly folder: Item; readonly entries: Buffer } | undefined;

  constructor(items: readonly Item[]) {
    const folders = items.filter(({ children }) => children);
    const files = items.filter(({ size }) => size > 0);
    const bytes = files.reduce((sum, { size }) => sum + size, FREE_ROOM);
    const wanted = 2 ** Math.ceil(Math.log2(bytes / USUAL_MOST_CLUSTERS));
    this.clusterSize = Math.min(Math.max(wanted, BLOCK), LARGEST_CLUSTER);
    let next = FIRST_CLUSTER;
    for (const item of [...folders, ...files]) {
      this.firstClusters.set(item, next);
      next += Math.ceil((item.children ? entryCount(item.children) * Entry.SIZE : item.size) / this.clusterSize);
      this.lastClusters.add(next - 1);
    }
    this.usedClusters = next - FIRST_CLUSTER;
    this.clusters = this.usedClusters + FREE_ROOM / this.clusterSize;
    this.fatSize = roundedUp((FIRST_CLUSTER + this.clusters) * LINK_SIZE, BLOCK);
    this.dataStart = FAT_START + FATS * this.fatSize;
    this.placed = Array.from(this.firstClusters, ([item, cluster]) => ({ item, start: this.offsetOf(cluster) }));
    this.filesStart = this.placed[folders.length]?.start ?? this.offsetOf(next);
    this.size = roundedUp(this.offsetOf(FIRST_CLUSTER + this.clusters), MiB);
  }

  /** The block at an offset below `filesStart`. It is shorter where the rest is zeros. */
  tableAt(offset: number): Buffer {
    if (offset >= this.dataStart) {
      const { item, start } = lastFrom(this.placed, offset)!;
      if (this.latest?.folder !== item) this.latest = { folder: item, entries: this.directory(item) };
      return this.latest.entries.subarray(offset - start, offset - start + BLOCK);
    }
    if (offset >= FAT_START) return this.links(((offset - FAT_START) % this.fatSize) / LINK_SIZE);
    if (offset === 0) return this.partitionTable();
    if (offset !== PARTITION_START) return Buffer.alloc(0);
    const sectors = [this.bootSector(), this.infoSector()];
    return Buffer.concat([Buffer.concat(sectors, BACKUP_SECTOR * SECTOR), ...sectors]);
  }

  private offsetOf(cluster: number): number {
    return this.dataStart + (cluster - FIRST_CLUSTER) * this.clusterSize;
  }

  private get sectors(): number {
    return (this.offsetOf(FIRST_CLUSTER + this.clusters) - PARTITION_START) / SECTOR;
  }

  private partitionTable(): Buffer {
    const sector = signedSector();
    sector.writeUInt32LE(SERIAL, Mbr.DISK_ID);
    sector.write(PARTITION_ENTRY, Mbr.ENTRIES, "hex");
    sector.writeUInt32LE(PARTITION_START / SECTOR, Mbr.ENTRIES + Mbr.START);
    sector.writeUInt32LE(this.sectors, Mbr.ENTRIES + Mbr.LENGTH);
    return sector;
  }

  private bootSector(): Buffer {
    const sector = signedSector();
    sector.write(`${JUMP}MSWIN4.1`, "latin1");
    sector.writeUInt16LE(SECTOR, Boot.SECTOR_SIZE);
    sector[Boot.CLUSTER_SECTORS] = this.clusterSize / SECTOR;
    sector.writeUInt16LE((FAT_START - PARTITION_START) / SECTOR, Boot.RESERVED_SECTORS);
    sector[Boot.FATS] = FATS;
    sector[Boot.MEDIA] = FIXED_DISK;
    sector.writeUInt16LE(63, Boot.TRACK_SECTORS);
    sector.writeUInt16LE(255, Boot.HEADS);
    sector.writeUInt32LE(PARTITION_START / SECTOR, Boot.HIDDEN_SECTORS);
    sector.writeUInt32LE(this.sectors, Boot.SECTORS_32);
    sector.writeUInt32LE(this.fatSize / SECTOR, Boot.FAT_SECTORS_32);
    sector.writeUInt32LE(FIRST_CLUSTER, Boot.ROOT_CLUSTER);
    sector.writeUInt16LE(INFO_SECTOR, Boot.INFO_SECTOR);
    sector.writeUInt16LE(BACKUP_SECTOR, Boot.BACKUP_SECTOR);
    sector[Boot.DRIVE] = 0x80;
    sector[Boot.EXTENDED] = 0x29;
    sector.writeUInt32LE(SERIAL, Boot.SERIAL);
    sector.write(LABEL.padEnd(ShortName.LENGTH), Boot.LABEL);
    sector.write("FAT32   ", Boot.TYPE);
    return sector;
  }

  private infoSector(): Buffer {
    const sector = signedSector();
    sector.write("RRaA");
    sector.write("rrAa", Info.SECOND_MAGIC);
    sector.writeUInt32LE(this.clusters - this.usedClusters, Info.FREE);
    sector.writeUInt32LE(FIRST_CLUSTER + this.usedClusters, Info.NEXT_FREE);
    return sector;
  }

  /** A block of the FAT, from the link of cluster `first` on. */
  private links(first: number): Buffer {
    const count = Math.min(Math.max(FIRST_CLUSTER + this.usedClusters - first, 0), BLOCK / LINK_SIZE);
    const links = Buffer.alloc(count * LINK_SIZE);
    for (let cluster = first; cluster < first + count; cluster++) {
      const isLast = cluster < FIRST_CLUSTER || this.lastClusters.has(cluster);
      links.writeUInt32LE(isLast ? END_OF_CHAIN : cluster + 1, (cluster - first) * LINK_SIZE);
    }
    if (first === 0) links[0] = FIXED_DISK;
    return links;
  }

  private memberOf(item: Item): Member {
    // The root is cluster 0 where an entry names it.
    const cluster = (item.parent && this.firstClusters.get(item)) ?? 0;
    return { ...item, cluster, attributes: item.children ? Attribute.DIRECTORY : Attribute.ARCHIVE };
  }

  private directory(folder: Item): Buffer {
    const own = this.memberOf(folder);
    const first = folder.parent
      ? [
          { ...own, name: "." },
          { ...this.memberOf(folder.parent), modifiedMs: own.modifiedMs, name: ".." },
        ]
      : [{ ...own, name: LABEL, attributes: Attribute.LABEL, modifiedMs: 0 }];
    const members = folder.children!.map((item) => this.memberOf(item));
    return Buffer.concat([...first.map(shortEntry), ...memberEntries(members)]);
  }
}
