// Writes a 32-bit ARM ELF file that has symbols and debug sections, and nothing to load.
import { append, type Bytes, cString, u16, u32 } from "./bytes.ts";

const HEADER_SIZE = 52;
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
const GLOBAL_OBJECT = 0x11;

/** A range of addresses, which becomes a symbol and a section of its own. */
export interface Region {
  readonly name: string;
  readonly address: number;
  readonly size: number;
}

interface Section extends Partial<Region> {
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
  regions.forEach(({ name, address, size }, index) => {
    append(symbols, u32(intern(name)), u32(address), u32(size), [GLOBAL_OBJECT, 0], u16(index + 1));
  });
  const sections: Section[] = [
    { name: "", type: SHT.NULL },
    ...regions.map((region) => ({ ...region, name: `.mmio.${region.name}`, type: SHT.NOBITS, flags: SHF_WRITE_ALLOC })),
    ...Object.entries(debugSections).map(([name, data]) => ({ name, type: SHT.PROGBITS, data })),
  ];
  const stringsIndex = sections.length + 1;
  sections.push(
    { name: ".symtab", type: SHT.SYMTAB, data: symbols, link: stringsIndex, info: 1, entrySize: SYMBOL_SIZE },
    { name: ".strtab", type: SHT.STRTAB, data: strings },
  );
  const names = sections.map(({ name }) => intern(name));

  const body: number[] = [];
  const headers = sections.flatMap((section, index) => {
    if (section.type === SHT.NULL) return new Array<number>(SECTION_HEADER_SIZE).fill(0);
    const { type, flags = 0, address = 0, data = [], size = data.length, link = 0, info = 0, entrySize = 0 } = section;
    const offset = HEADER_SIZE + append(body, data);
    while (body.length % ALIGNMENT) body.push(0);
    return [names[index]!, type, flags, address, offset, size, link, info, ALIGNMENT, entrySize].flatMap(u32);
  });
  const [entry, programHeaders, sectionHeaders] = [0, 0, HEADER_SIZE + body.length];
  return Uint8Array.from([
    ...IDENTIFICATION,
    ...[ET_EXEC, EM_ARM].flatMap(u16),
    ...[EV_CURRENT, entry, programHeaders, sectionHeaders, EF_ARM_EABI_VER5].flatMap(u32),
    ...[HEADER_SIZE, 0, 0, SECTION_HEADER_SIZE, sections.length, stringsIndex].flatMap(u16),
    ...body,
    ...headers,
  ]);
}
