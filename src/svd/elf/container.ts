// Writes a 32-bit ARM ELF file that has symbols and debug sections, and nothing to load.
import { append, type Bytes, cString, u16, u32 } from "./bytes.ts";

/** The first debug section's bytes come straight after it. */
export const HEADER_SIZE = 52;
const SECTION_HEADER_SIZE = 40;
const SYMBOL_SIZE = 16;
const ALIGNMENT = 4;
/** The magic number, then 32-bit, little-endian, version 1. */
const IDENTIFICATION = [...Buffer.from("\x7fELF\x01\x01\x01".padEnd(16, "\0"))];
const ET_EXEC = 2;
const EM_ARM = 40;
const EV_CURRENT = 1;
const EF_ARM_EABI_VER5 = 0x05000000;
const SHT = { NULL: 0, PROGBITS: 1, SYMTAB: 2, STRTAB: 3, NOBITS: 8 };
const SHF_WRITE_ALLOC = 3;
const SHF_ALLOC_EXECUTE = 6;
const GLOBAL_OBJECT = 0x11;
const GLOBAL_FUNCTION = 0x12;

export interface Extent {
  readonly name: string;
  readonly address: number;
  readonly size: number;
}

/** A range of addresses, which becomes a section with no contents. */
export interface Region extends Extent {
  readonly isCode?: boolean;
  readonly symbols: readonly Extent[];
}

interface Section extends Partial<Extent> {
  readonly name: string;
  readonly type: number;
  readonly flags?: number;
  readonly data?: Bytes;
  readonly link?: number;
  readonly info?: number;
  readonly entrySize?: number;
}

export function elfFile(regions: readonly Region[], debugSections: Readonly<Record<string, Bytes>>): Uint8Array {
  // One table holds the names of sections and symbols alike.
  const strings = [0];
  const intern = (name: string) => (name ? append(strings, cString(name)) : 0);
  const symbols = new Array<number>(SYMBOL_SIZE).fill(0);
  regions.forEach((region, index) => {
    const kind = [region.isCode ? GLOBAL_FUNCTION : GLOBAL_OBJECT, 0, ...u16(index + 1)];
    for (const { name, address, size } of region.symbols)
      append(symbols, u32(intern(name)), u32(address), u32(size), kind);
  });
  const sections: Section[] = [
    { name: "", type: SHT.NULL },
    ...regions.map((region) => ({
      ...region,
      type: SHT.NOBITS,
      flags: region.isCode ? SHF_ALLOC_EXECUTE : SHF_WRITE_ALLOC,
    })),
    ...Object.entries(debugSections).map(([name, data]) => ({ name, type: SHT.PROGBITS, data })),
  ];
  const stringsIndex = sections.length + 1;
  sections.push(
    { name: ".symtab", type: SHT.SYMTAB, data: symbols, link: stringsIndex, info: 1, entrySize: SYMBOL_SIZE },
    { name: ".strtab", type: SHT.STRTAB, data: strings },
  );
  const names = sections.map(({ name }) => intern(name));

  const body: Buffer[] = [];
  let end = HEADER_SIZE;
  const headers = sections.flatMap((section, index) => {
    if (section.type === SHT.NULL) return new Array<number>(SECTION_HEADER_SIZE).fill(0);
    const { type, flags = 0, address = 0, data = [], size = data.length, link = 0, info = 0, entrySize = 0 } = section;
    const offset = end;
    const padded = Buffer.concat([Buffer.from(data)], Math.ceil(data.length / ALIGNMENT) * ALIGNMENT);
    body.push(padded);
    end += padded.length;
    return [names[index]!, type, flags, address, offset, size, link, info, ALIGNMENT, entrySize].flatMap(u32);
  });
  const [entry, programHeaders, sectionHeaders] = [0, 0, end];
  const header = Buffer.from([
    ...IDENTIFICATION,
    ...[ET_EXEC, EM_ARM].flatMap(u16),
    ...[EV_CURRENT, entry, programHeaders, sectionHeaders, EF_ARM_EABI_VER5].flatMap(u32),
    ...[HEADER_SIZE, 0, 0, SECTION_HEADER_SIZE, sections.length, stringsIndex].flatMap(u16),
  ]);
  return Buffer.concat([header, ...body, Buffer.from(headers)]);
}
