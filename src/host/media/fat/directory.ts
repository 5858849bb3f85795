// Makes the entries of a FAT directory, with long names and the short names that go with them.
import { Attribute, checksumOf, Entry, folded, LAST_PART, LONG_NAME_PLACES, ShortName } from "./format.ts";

export interface Member {
  readonly name: string;
  readonly attributes: number;
  readonly cluster: number;
  readonly size: number;
  readonly modifiedMs: number;
}

const SHORT_NAME = /^[A-Z\d_!#$%&'()@^`{}~-]{1,8}(\.[A-Z\d_!#$%&'()@^`{}~-]{1,3})?$/;
const FIRST_YEAR = 1980;
const [EARLIEST, LATEST] = [Date.UTC(FIRST_YEAR, 0, 1), Date.UTC(2107, 11, 31)];
const PADDING = 0xffff;

const longParts = (name: string) => (SHORT_NAME.test(name) ? 0 : Math.ceil(name.length / LONG_NAME_PLACES.length));

/** How many entries a directory of these names has, with room for its `.` and `..`. */
export function entryCount(members: readonly { readonly name: string }[]): number {
  return members.reduce((count, { name }) => count + 1 + longParts(name), 2);
}

/** In UTC, so that the disk does not depend on the host's time zone. */
function timestamp(milliseconds: number): number {
  const at = new Date(Math.min(Math.max(milliseconds, EARLIEST), LATEST));
  const date = ((at.getUTCFullYear() - FIRST_YEAR) << 9) | ((at.getUTCMonth() + 1) << 5) | at.getUTCDate();
  return ((date << 16) | (at.getUTCHours() << 11) | (at.getUTCMinutes() << 5) | (at.getUTCSeconds() >> 1)) >>> 0;
}

/** A name of the form `LONGFI~1.TXT` for each that needs one. None is also the long name of another member. */
function shortNames(names: readonly string[]): string[] {
  const taken = new Set(names.map(folded));
  const counts = new Map<string, number>();
  return names.map((name) => {
    const upper = name.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
    if (SHORT_NAME.test(upper)) return upper;
    const [, stem = "", extension = ""] = /^(.*?)(?:\.([^.]*))?$/s.exec(upper.replace(/^\.+/, ""))!;
    const plain = (text: string) => text.replace(/[ .]/g, "").replace(/[^A-Z\d-]/g, "_");
    const [start, end] = [plain(stem).slice(0, 6), `.${plain(extension).slice(0, 3)}`.replace(/\.$/, "")];
    for (let count = (counts.get(start + end) ?? 0) + 1; ; count++) {
      const short = `${start.slice(0, ShortName.STEM - `~${count}`.length)}~${count}${end}`;
      if (taken.has(short)) continue;
      taken.add(short);
      counts.set(start + end, count);
      return short;
    }
  });
}

/** The member's name must be a short one, `.` or `..`. */
export function shortEntry({ name, attributes, cluster, size, modifiedMs }: Member): Buffer {
  const entry = Buffer.alloc(Entry.SIZE);
  const [stem = "", extension = ""] = name.startsWith(".") ? [name] : name.split(".");
  entry.write(stem.padEnd(ShortName.STEM) + extension.padEnd(ShortName.EXTENSION), "latin1");
  entry[Entry.ATTRIBUTES] = attributes;
  const stamp = timestamp(modifiedMs);
  entry.writeUInt32LE(stamp, Entry.CREATED);
  entry.writeUInt16LE(stamp >>> 16, Entry.ACCESSED);
  entry.writeUInt32LE(stamp, Entry.MODIFIED);
  entry.writeUInt16LE(cluster >>> 16, Entry.CLUSTER_HIGH);
  entry.writeUInt16LE(cluster & 0xffff, Entry.CLUSTER_LOW);
  entry.writeUInt32LE(size, Entry.LENGTH);
  return entry;
}

function longEntries(name: string, checksum: number): Buffer[] {
  const count = longParts(name);
  return Array.from({ length: count }, (_, part) => {
    const entry = Buffer.alloc(Entry.SIZE);
    entry[0] = (part + 1) | (part === count - 1 ? LAST_PART : 0);
    entry[Entry.ATTRIBUTES] = Attribute.LONG_NAME;
    entry[Entry.CHECKSUM] = checksum;
    for (const [index, place] of LONG_NAME_PLACES.entries()) {
      const at = part * LONG_NAME_PLACES.length + index;
      entry.writeUInt16LE(at > name.length ? PADDING : at === name.length ? 0 : name.charCodeAt(at), place);
    }
    return entry;
  }).reverse();
}

export function memberEntries(members: readonly Member[]): Buffer[] {
  const shorts = shortNames(members.map(({ name }) => name));
  return members.flatMap((member, index) => {
    const entry = shortEntry({ ...member, name: shorts[index]! });
    return [...longEntries(member.name, checksumOf(entry)), entry];
  });
}
