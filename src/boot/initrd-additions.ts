// Packs the files of --initrd-add as cpio archives, which Linux unpacks over what the initrd holds.
import { lstatSync, readdirSync, readFileSync, readlinkSync, type Stats, statSync } from "node:fs";
import { basename } from "node:path";
import { printable } from "../base/printable.ts";
import { UserError } from "../base/user-error.ts";
import { LARGEST_DRAM } from "../chip/memories.ts";
import { fileError, type InputFile } from "../host/input-file.ts";
import { systemCause } from "../host/system-error.ts";
import { wordAligned } from "./formats/device-tree.ts";

/** Names are bytes, since they need not be UTF-8. */
interface Member {
  readonly path: Buffer;
  readonly name: Buffer;
  readonly status: Stats;
}

const PIPE_MODE = 0o010000;
const SLASH = Buffer.from("/");
const NOTHING = Buffer.alloc(0);
/** About what a member takes besides its contents. */
const OVERHEAD = 1024;

function explained<Result>(path: Buffer, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (error instanceof UserError) throw error;
    const name = printable(`${path}`);
    throw fileError({ name }, `cannot be read: ${systemCause(error)}`, "Check the path and its permissions");
  }
}

/** A file goes into the root, and so does what a folder holds. No link inside a folder is followed. */
function membersOf(given: string): Member[] {
  const top = Buffer.from(given);
  const status = explained(top, () => statSync(top));
  if (!status.isFile() && !status.isDirectory())
    throw fileError({ name: given }, "a device or a pipe", "Give --initrd-add a file or a folder");
  const members: Member[] = [];
  let size = 0;
  const add = (member: Member) => {
    size += OVERHEAD + member.status.size / (member.status.isFile() ? member.status.nlink || 1 : 1);
    if (size > LARGEST_DRAM)
      throw fileError({ name: given }, "does not fit: it is larger than DRAM", "Give it with --usb-storage");
    members.push(member);
  };
  const addBelow = (folder: Buffer, prefix: Buffer) => {
    for (const entry of explained(folder, () => readdirSync(folder, "buffer")).sort(Buffer.compare)) {
      const path = Buffer.concat([folder, SLASH, entry]);
      const status = explained(path, () => lstatSync(path));
      // Without the slash, Linux would replace a link such as /lib -> usr/lib with an empty folder.
      const name = Buffer.concat([prefix, entry, status.isDirectory() ? SLASH : NOTHING]);
      add({ path, name, status });
      if (status.isDirectory()) addBelow(path, name);
    }
  };
  if (status.isFile()) add({ path: top, name: Buffer.from(basename(given)), status });
  else addBelow(top, NOTHING);
  return members;
}

/** One member in the "newc" format, owned by root. */
function record(
  name: Buffer,
  { inode = 0, mode = 0, links = 1, seconds = 0, device = 0 },
  data: Buffer = NOTHING,
): Buffer {
  const [major, minor] = [(device >>> 8) & 0xfff, (device & 0xff) | ((device >>> 12) & 0xfff00)];
  const fields = [inode, mode, 0, 0, links, seconds, data.length, 0, 0, major, minor, name.length + 1, 0];
  const header = Buffer.from(`070701${fields.map((field) => (field >>> 0).toString(16).padStart(8, "0")).join("")}`);
  const head = Buffer.concat([header, name], wordAligned(header.length + name.length + 1));
  return Buffer.concat([head, data], head.length + wordAligned(data.length));
}

function archiveOf(members: readonly Member[]): Buffer[] {
  const inodes = new Map<string, number>();
  const records = members.flatMap(({ path, name, status }) => {
    const key = `${status.dev} ${status.ino} ${status.ctimeMs}`;
    const isFirst = !inodes.has(key);
    if (isFirst) inodes.set(key, inodes.size + 1);
    const seconds = Math.max(status.mtimeMs / 1000, 0);
    const fields = { inode: inodes.get(key), mode: status.mode, seconds, device: status.rdev };
    if (status.isSymbolicLink())
      return record(
        name,
        fields,
        explained(path, () => readlinkSync(path, "buffer")),
      );
    if (!status.isFile()) return record(name, fields);
    const data = isFirst ? explained(path, () => readFileSync(path)) : NOTHING;
    // Linux writes into a file that exists, and so into all its hard links, such as BusyBox's. A member of another
    // type makes it remove the old file first.
    return [record(name, { mode: PIPE_MODE }), record(name, { ...fields, links: Math.min(status.nlink, 2) }, data)];
  });
  return [...records, record(Buffer.from("TRAILER!!!"), {})];
}

/** Throws a UserError. */
export function packAdditions(paths: readonly string[]): InputFile {
  return { name: "--initrd-add", bytes: Buffer.concat(paths.map(membersOf).flatMap(archiveOf)) };
}

/** Changes when anything in the file or folder does, or when it can no longer be read. */
export function versionOfAddition(path: string): string {
  try {
    return membersOf(path)
      .map(({ name, status: { ino, mode, size, mtimeMs, ctimeMs } }) => [name, ino, mode, size, mtimeMs, ctimeMs])
      .join();
  } catch (error) {
    return `${error}`;
  }
}
