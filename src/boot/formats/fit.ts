// U-Boot's Flat Image Tree (FIT): a device tree that holds images, their hashes, and configurations that combine them.
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { fileError, type InputFile } from "../../host/input-file.ts";
import { damaged, gunzip, slice, wrongArchitecture } from "./checks.ts";
import { cells, peekAtRoot, readDeviceTree, stringsOf, type TreeNode, wordAligned } from "./device-tree.ts";

/** Its bytes are unpacked, except for a ramdisk, which the kernel unpacks. */
export interface FitImage extends InputFile {
  /** By mkimage's names. */
  readonly type: string | undefined;
  readonly os: string | undefined;
  readonly load: number | undefined;
  readonly entry: number | undefined;
}

export interface FitConfiguration {
  /** The images that one of its properties names, such as `kernel` or `loadables`, with their hashes checked. */
  images(role: string): FitImage[];
  readonly commandLine: string | undefined;
}

const HASHES = ["md5", "sha1", "sha256", "sha384", "sha512"];

const childNamed = (node: TreeNode | undefined, name?: string) => node?.children.find((child) => child.name === name);
const stringOf = (node: TreeNode, property: string) => stringsOf(node, property)[0];

export function isFit(bytes: Buffer): boolean {
  return childNamed(peekAtRoot(bytes), "images") !== undefined;
}

/** Of one cell or two. */
function numberOf(file: InputFile, node: TreeNode, property: string): number | undefined {
  const value = node.properties.get(property);
  if (!value) return undefined;
  if (value.length === 4) return value.readUInt32BE();
  if (value.length === 8 && value.readUInt32BE() === 0) return value.readUInt32BE(4);
  throw damaged(file, `the "${property}" of its image ${node.name} is not a 32-bit number`);
}

function crc16(data: Buffer): Buffer {
  let crc = 0;
  for (const byte of data) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return cells(crc).subarray(2);
}

function hashOf(file: InputFile, algorithm: string, data: Buffer): Buffer {
  if (algorithm === "crc32") return cells(crc32(data));
  if (algorithm === "crc16-ccitt") return crc16(data);
  if (HASHES.includes(algorithm)) return createHash(algorithm).update(data).digest();
  throw fileError(file, `a FIT with a hash of no known kind, ${algorithm}`, 'Make it with algo = "sha256"');
}

/** `mkimage -E` puts the data after the tree, and with `-p` at a position in the file. */
function storedData(file: InputFile, node: TreeNode, treeSize: number): Buffer {
  const [position, offset, size] = ["position", "offset", "size"].map((name) => numberOf(file, node, `data-${name}`));
  const start = position ?? (offset === undefined ? undefined : wordAligned(treeSize) + offset);
  const data = start === undefined ? node.properties.get("data") : slice(file, start, size ?? 0, `its ${node.name}`);
  if (!data?.length) throw damaged(file, `its image ${node.name} has no data`);
  for (const hash of node.children.filter(({ name }) => name.startsWith("hash"))) {
    const [algorithm = "none", value] = [stringOf(hash, "algo"), hash.properties.get("value")];
    if (!value) throw fileError(file, `the hash of its image ${node.name} has no value`, "Make it with mkimage -f");
    if (!hashOf(file, algorithm, data).equals(value)) throw damaged(file, `bad ${algorithm} of its image ${node.name}`);
  }
  return data;
}

function readImage(file: InputFile, node: TreeNode, treeSize: number): FitImage {
  const [type, os, arch = "arm", method = "none"] = ["type", "os", "arch", "compression"].map((name) =>
    stringOf(node, name),
  );
  if (arch !== "arm") throw wrongArchitecture(file, "a FIT", arch === "arm64" ? "AArch64" : arch);
  if (childNamed(node, "cipher"))
    throw fileError(file, `its image ${node.name} is encrypted`, "Make it with no cipher");
  const data = storedData(file, node, treeSize);
  const compression = type === "ramdisk" ? "none" : method;
  if (compression !== "none" && compression !== "gzip")
    throw fileError(
      file,
      `its image ${node.name} is compressed with ${compression}`,
      "Make it with gzip, or with none",
    );
  const [load, entry] = ["load", "entry"].map((name) => numberOf(file, node, name));
  const bytes = compression === "gzip" ? gunzip(file, data) : data;
  return { name: `${file.name}: ${node.name}`, bytes, type, os, load, entry };
}

/** The configuration whose description is `board`, which is how an SPL chooses, or else the default one. */
export function readFit(file: InputFile, board?: string): FitConfiguration {
  const { root, size } = readDeviceTree(file);
  const all = childNamed(root, "configurations");
  if (!all?.children[0]) throw fileError(file, "a FIT with no configuration", "Add one that names what to boot");
  const usual = stringOf(all, "default") ?? all.children[0].name;
  const chosen = all.children.find((one) => board && stringOf(one, "description") === board) ?? childNamed(all, usual);
  if (!chosen) throw damaged(file, `its default configuration, ${usual}, is missing`);
  return {
    commandLine: stringOf(chosen, "cmdline"),
    images: (role) =>
      stringsOf(chosen, role).map((name) => {
        const node = childNamed(childNamed(root, "images"), name);
        if (!node) throw damaged(file, `its configuration ${chosen.name} names an image that is missing, ${name}`);
        return readImage(file, node, size);
      }),
  };
}
