// Reads the offsets of a structure's members from BTF, the compact type information that a kernel may carry.
import { cString } from "../../boot/formats/checks.ts";

/** Offsets in bytes, by name. The members of an unnamed structure or union inside it count as its own. */
export type Members = ReadonlyMap<string, number>;

/** The magic number, version 1, no flags, and the header's length. */
export const BTF_SIGNATURE = Buffer.from([0x9f, 0xeb, 1, 0, 24, 0, 0, 0]);
export const BTF_HEADER_SIZE = 24;
const Header = { TYPES: 8, TYPES_LENGTH: 12, STRINGS: 16, STRINGS_LENGTH: 20 };
const Type = { NAME: 0, COUNT: 4, KIND: 7, SIZE: 12 };
const Member = { NAME: 0, TYPE: 4, OFFSET: 8, SIZE: 12 };
const Kind = { STRUCT: 4, UNION: 5, LAST: 19, MASK: 0x1f };
/** By kind, the bytes that follow a type's record: once, and for each of its items. */
const TRAILER: Readonly<Record<number, number>> = { 1: 4, 3: 12, 14: 4, 17: 4 };
const ITEM: Readonly<Record<number, number>> = { 4: 12, 5: 12, 6: 8, 13: 8, 15: 12, 19: 12 };
/** Above these bits of a member's offset, a bit field has its width. */
const BIT_OFFSET = 0xff_ffff;
const LONGEST_NAME = 128;

/** How many bytes the BTF with this header has in all. */
export function btfLength(header: Buffer): number {
  const end = (start: number, length: number) => header.readUInt32LE(start) + header.readUInt32LE(length);
  return BTF_HEADER_SIZE + Math.max(end(Header.TYPES, Header.TYPES_LENGTH), end(Header.STRINGS, Header.STRINGS_LENGTH));
}

export function isBtf(bytes: Buffer): boolean {
  return bytes.length >= BTF_HEADER_SIZE && bytes.subarray(0, BTF_SIGNATURE.length).equals(BTF_SIGNATURE);
}

/** The bytes are not trusted. It knows the types that come before the first damaged one. */
export class Btf {
  private readonly types: Buffer;
  private readonly strings: Buffer;
  /** Where each type's record is. Type 0 is `void`, and has none. */
  private readonly records = [-1];

  constructor(bytes: Buffer) {
    const part = (start: number, length: number) =>
      bytes.subarray(BTF_HEADER_SIZE + bytes.readUInt32LE(start)).subarray(0, bytes.readUInt32LE(length));
    this.types = part(Header.TYPES, Header.TYPES_LENGTH);
    this.strings = part(Header.STRINGS, Header.STRINGS_LENGTH);
    for (let at = 0; at + Type.SIZE <= this.types.length; ) {
      const kind = this.kindOf(at);
      const end = at + Type.SIZE + (TRAILER[kind] ?? 0) + (ITEM[kind] ?? 0) * this.types.readUInt16LE(at + Type.COUNT);
      if (kind === 0 || kind > Kind.LAST || end > this.types.length) break;
      this.records.push(at);
      at = end;
    }
  }

  membersOf(structure: string): Members | undefined {
    const record = this.records.find(
      (at) => at >= 0 && this.kindOf(at) === Kind.STRUCT && this.nameAt(at) === structure,
    );
    if (record === undefined) return undefined;
    const members = new Map<string, number>();
    // A type is entered only once, so one that holds itself cannot keep this going.
    const bases = new Map([[record, 0]]);
    for (const [at, base] of bases) {
      for (let index = 0; index < this.types.readUInt16LE(at + Type.COUNT); index++) {
        const member = at + Type.SIZE + index * Member.SIZE;
        const offset = base + ((this.types.readUInt32LE(member + Member.OFFSET) & BIT_OFFSET) >>> 3);
        const name = this.nameAt(member);
        const inner = this.records[this.types.readUInt32LE(member + Member.TYPE)] ?? -1;
        if (name) members.set(name, offset);
        else if (inner >= 0 && [Kind.STRUCT, Kind.UNION].includes(this.kindOf(inner))) bases.set(inner, offset);
      }
    }
    return members;
  }

  private kindOf(record: number): number {
    return this.types[record + Type.KIND]! & Kind.MASK;
  }

  /** Of a type or a member. */
  private nameAt(record: number): string {
    return cString(this.strings, this.types.readUInt32LE(record + Type.NAME), LONGEST_NAME);
  }
}
