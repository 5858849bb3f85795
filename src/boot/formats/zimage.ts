// The 32-bit ARM Linux zImage: a kernel that unpacks itself, perhaps with a device tree appended.
import type { InputFile } from "../../host/input-file.ts";
import { damaged, hasMagic, slice, wrongArchitecture } from "./checks.ts";
import { isDeviceTree } from "./device-tree.ts";

const Header = { MAGIC: 0x24, START: 0x28, END: 0x2c, ENDIANNESS: 0x30, SIZE: 0x34 };

export function isZImage(bytes: Buffer): boolean {
  return hasMagic(bytes, Header.MAGIC, "\x18\x28\x6f\x01");
}

export function readZImage(file: InputFile): { code: Buffer; appendedTree?: InputFile } {
  const header = slice(file, 0, Header.SIZE, "the zImage header");
  if (hasMagic(header, Header.ENDIANNESS, "\x04\x03\x02\x01"))
    throw wrongArchitecture(file, "a zImage", "big-endian ARM");
  const length = header.readUInt32LE(Header.END) - header.readUInt32LE(Header.START);
  if (length < Header.SIZE) throw damaged(file, "its zImage header has a bad length");
  const code = slice(file, 0, length, "the zImage");
  const rest = file.bytes.subarray(length);
  return isDeviceTree(rest) ? { code, appendedTree: { name: file.name, bytes: rest } } : { code };
}
