// Flattened device trees (DTB): read into nodes that can be changed, and written out again.
import { fileError, type InputFile } from "../../host/input-file.ts";
import { cString, damaged, hasMagic, slice } from "./checks.ts";

export interface TreeNode {
  readonly name: string;
  readonly properties: Map<string, Buffer>;
  children: TreeNode[];
}

export interface DeviceTree {
  readonly root: TreeNode;
  /** The memory reservation block as stored, with its terminator. */
  readonly reservations: Buffer;
  /** In bytes, as it was read. */
  readonly size: number;
}

const MAGIC = "\xd0\x0d\xfe\xed";
const Header = { TOTAL_SIZE: 4, STRUCTURE: 8, STRINGS: 12, RESERVATIONS: 16, VERSION: 20, SIZE: 40 };
const Token = { BEGIN_NODE: 1, END_NODE: 2, PROPERTY: 3, NOP: 4, END: 9 };
const VERSION = 17;
const OLDEST_VERSION = 16;
const RESERVATION_SIZE = 16;
const LONGEST_NAME = 256;
const DEEPEST = 64;

export const wordAligned = (length: number) => Math.ceil(length / 4) * 4;

export function isDeviceTree(bytes: Buffer): boolean {
  return hasMagic(bytes, 0, MAGIC);
}

export function cells(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  for (const [index, value] of values.entries()) bytes.writeUInt32BE(value, index * 4);
  return bytes;
}

export function stringsOf(node: TreeNode, property: string): string[] {
  return node.properties.get(property)?.toString().split("\0").slice(0, -1) ?? [];
}

/** The child of that name, added if there is none. */
export function childOf(node: TreeNode, name: string): TreeNode {
  const existing = node.children.find((child) => child.name === name);
  if (existing) return existing;
  const child = { name, properties: new Map(), children: [] };
  node.children.push(child);
  return child;
}

/** A node and all those below it, each with its path. */
export function nodesBelow(node: TreeNode, path = ""): [path: string, node: TreeNode][] {
  return [[path || "/", node], ...node.children.flatMap((child) => nodesBelow(child, `${path}/${child.name}`))];
}

/** `path` holds the nodes that are open, the root first. */
function readStructure(file: InputFile, start: number, strings: number, path: TreeNode[] = []): TreeNode {
  let at = start;
  const take = (length: number) => {
    const bytes = slice(file, at, length, "the device tree's structure");
    at += wordAligned(length);
    return bytes;
  };
  const word = () => take(4).readUInt32BE();
  for (;;) {
    const token = word();
    const parent = path.at(-1);
    if (token === Token.BEGIN_NODE && path.length < DEEPEST) {
      const node = { name: cString(file.bytes, at, LONGEST_NAME), properties: new Map(), children: [] };
      take(node.name.length + 1);
      parent?.children.push(node);
      path.push(node);
    } else if (token === Token.PROPERTY && parent) {
      const [length, name] = [word(), word()];
      parent.properties.set(cString(file.bytes, strings + name, LONGEST_NAME), take(length));
    } else if (token === Token.END_NODE && parent) {
      path.pop();
      if (path.length === 0) return parent;
    } else if (token !== Token.NOP) throw damaged(file, `the device tree is malformed at byte ${at - 4}`);
  }
}

/** As much of a tree as can be read, for telling what kind it is even if it is cut short. */
export function peekAtRoot(bytes: Buffer): TreeNode | undefined {
  if (!isDeviceTree(bytes) || bytes.length < Header.SIZE) return undefined;
  const path: TreeNode[] = [];
  try {
    return readStructure(
      { name: "", bytes },
      bytes.readUInt32BE(Header.STRUCTURE),
      bytes.readUInt32BE(Header.STRINGS),
      path,
    );
  } catch {
    return path[0];
  }
}

export function isOverlay(bytes: Buffer): boolean {
  const fragments = peekAtRoot(bytes)?.children ?? [];
  return fragments.some(({ children }) => children.some(({ name }) => name === "__overlay__"));
}

export function readDeviceTree(whole: InputFile): DeviceTree {
  const header = slice(whole, 0, Header.SIZE, "the device tree's header");
  const field = (offset: number) => header.readUInt32BE(offset);
  const file = { name: whole.name, bytes: slice(whole, 0, field(Header.TOTAL_SIZE), "the device tree") };
  if (field(Header.VERSION) < OLDEST_VERSION)
    throw fileError(file, `a device tree of version ${field(Header.VERSION)}`, "Compile it with a current dtc");

  const start = field(Header.RESERVATIONS);
  let end = start;
  while (slice(file, end, RESERVATION_SIZE, "the device tree's reservations").some(Boolean)) end += RESERVATION_SIZE;
  return {
    root: readStructure(file, field(Header.STRUCTURE), field(Header.STRINGS)),
    reservations: file.bytes.subarray(start, end + RESERVATION_SIZE),
    size: file.bytes.length,
  };
}

export function writeDeviceTree({ root, reservations }: Omit<DeviceTree, "size">): Buffer {
  const nameOffsets = new Map<string, number>();
  let names = "";
  const parts: Buffer[] = [];
  const padded = (bytes: Buffer) => Buffer.concat([bytes], wordAligned(bytes.length));
  const write = ({ name, properties, children }: TreeNode) => {
    parts.push(cells(Token.BEGIN_NODE), padded(Buffer.from(`${name}\0`, "latin1")));
    for (const [property, value] of properties) {
      if (!nameOffsets.has(property)) {
        nameOffsets.set(property, names.length);
        names += `${property}\0`;
      }
      parts.push(cells(Token.PROPERTY, value.length, nameOffsets.get(property)!), padded(value));
    }
    children.forEach(write);
    parts.push(cells(Token.END_NODE));
  };
  write(root);
  parts.push(cells(Token.END));

  const structure = Buffer.concat(parts);
  const structureAt = Header.SIZE + reservations.length;
  const namesAt = structureAt + structure.length;
  const bootCpu = 0;
  return Buffer.concat([
    Buffer.from(MAGIC, "latin1"),
    cells(namesAt + names.length, structureAt, namesAt, Header.SIZE, VERSION, OLDEST_VERSION, bootCpu),
    cells(names.length, structure.length),
    reservations,
    structure,
    Buffer.from(names, "latin1"),
  ]);
}
