// The sections of an ELF file, each read only when it is asked for, and then unpacked and relocated.
import { unpackSection } from "./compression.ts";
import { BadDwarf, Cursor, unlessDamaged } from "./cursor.ts";
import { Source } from "./source.ts";

export interface Section {
  readonly name: string;
  readonly type: number;
  readonly flags: number;
  readonly isCode: boolean;
  /** An object file has no addresses, so its sections are given some, one after another. */
  readonly address: number;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
  readonly info: number;
}

/** The magic number, then 32-bit and little-endian. */
const IDENTIFICATION = "\x7fELF\x01\x01";
const Header = { TYPE: 16, SECTIONS: 32, SECTION_SIZE: 46, SECTION_COUNT: 48, SECTION_NAMES: 50, SIZE: 52 };
const ElfSymbol = { NAME: 0, VALUE: 4, SIZE: 8, INFO: 12, SECTION: 14, LENGTH: 16 };
const SectionType = { SYMBOLS: 2, NO_BITS: 8, RELOCATIONS: 9 };
const Flag = { ALLOCATED: 2, CODE: 4, COMPRESSED: 0x800 };
const ET_REL = 1;
const STT_FUNC = 2;
const R_ARM_ABS32 = 2;
const RELOCATION_SIZE = 8;
/** Before each section of an object file, so that no code is at 0 and no section's end is another's start. */
const GAP = 16;
const NOTHING = Source.of(Buffer.alloc(0));

export class ObjectFile {
  readonly sections: readonly Section[];
  /** As a kernel module is. */
  readonly isUnlinked: boolean;
  private readonly contents = new Map<string, Source>();
  private atZero: Map<string, number> | undefined;

  /** Throws BadDwarf or a RangeError if it is no ELF file. */
  constructor(private readonly file: Source) {
    const header = file.read(0, Header.SIZE);
    if (!header.toString("latin1").startsWith(IDENTIFICATION)) throw new BadDwarf();
    this.isUnlinked = header.readUInt16LE(Header.TYPE) === ET_REL;
    const [size, count] = [header.readUInt16LE(Header.SECTION_SIZE), header.readUInt16LE(Header.SECTION_COUNT)];
    const table = file.read(header.readUInt32LE(Header.SECTIONS), size * count);
    const field = (index: number, word: number) => table.readUInt32LE(index * size + word * 4);
    const namesIndex = header.readUInt16LE(Header.SECTION_NAMES);
    const names = Source.of(file.read(field(namesIndex, 4), field(namesIndex, 5)));
    let free = GAP;
    this.sections = Array.from({ length: count }, (_, index) => {
      const word = (n: number) => field(index, n);
      const isPlaced = this.isUnlinked && (word(2) & Flag.ALLOCATED) !== 0;
      const address = isPlaced ? free : word(3);
      if (isPlaced) free += Math.ceil(word(5) / GAP + 1) * GAP;
      const name = names.string(word(0));
      return {
        name,
        type: word(1),
        flags: word(2),
        isCode: (word(2) & Flag.CODE) !== 0,
        address,
        offset: word(4),
        size: word(5),
        link: word(6),
        info: word(7),
      };
    });
  }

  has(debugName: string): boolean {
    return this.find(debugName) !== undefined;
  }

  /** `.debug_info` for "info". A section that is missing or damaged is empty. */
  debug(name: string): Source {
    if (!this.contents.has(name)) {
      const section = this.find(name);
      this.contents.set(name, (section && unlessDamaged(() => this.load(section))) ?? NOTHING);
    }
    return this.contents.get(name)!;
  }

  /** Holds these sections in memory from now on, for a reader that will want all of their small pieces. */
  preload(...names: string[]): void {
    for (const name of names) this.contents.set(name, Source.of(this.debug(name).read()));
  }

  /** As it is stored. */
  raw({ type, offset, size }: Section): Source {
    return type === SectionType.NO_BITS ? NOTHING : this.file.part(offset, size);
  }

  /** The sizes of the functions at address 0, by name. A linker moves the DWARF of those that it discards there too. */
  get functionsAtZero(): ReadonlyMap<string, number> {
    if (this.atZero) return this.atZero;
    this.atZero = new Map();
    const table = this.sections.find(({ type }) => type === SectionType.SYMBOLS);
    const names = table && this.sections[table.link];
    if (!table || !names) return this.atZero;
    const symbols = this.raw(table).read();
    for (let at = 0; at + ElfSymbol.LENGTH <= symbols.length; at += ElfSymbol.LENGTH) {
      const word = (offset: number) => symbols.readUInt32LE(at + offset);
      const isFunction = (symbols[at + ElfSymbol.INFO]! & 0xf) === STT_FUNC;
      if (isFunction && word(ElfSymbol.VALUE) <= 1 && symbols.readUInt16LE(at + ElfSymbol.SECTION) !== 0)
        this.atZero.set(this.raw(names).string(word(ElfSymbol.NAME)), word(ElfSymbol.SIZE));
    }
    return this.atZero;
  }

  private find(debugName: string): Section | undefined {
    return this.sections.find(({ name }) => name === `.debug_${debugName}` || name === `.zdebug_${debugName}`);
  }

  private load(section: Section): Source {
    const isGnu = section.name.startsWith(".z");
    const isPacked = isGnu || (section.flags & Flag.COMPRESSED) !== 0;
    const stored = this.raw(section);
    if (!isPacked && !this.isUnlinked) return stored;
    const bytes = isPacked ? unpackSection(stored, isGnu) : Buffer.from(stored.read());
    if (this.isUnlinked) this.relocate(bytes, this.sections.indexOf(section));
    return Source.of(bytes);
  }

  private relocate(bytes: Buffer, index: number): void {
    const table = this.sections.find(({ type, info }) => type === SectionType.RELOCATIONS && info === index);
    const symbolTable = table && this.sections[table.link];
    if (!table || !symbolTable) return;
    const symbols = this.raw(symbolTable).read();
    for (const cursor = new Cursor(this.raw(table).read()); cursor.at + RELOCATION_SIZE <= cursor.bytes.length; ) {
      const [at, type, symbol] = [cursor.fixed(4), cursor.byte(), cursor.fixed(3) * ElfSymbol.LENGTH];
      if (type !== R_ARM_ABS32) continue;
      const base = this.sections[symbols.readUInt16LE(symbol + ElfSymbol.SECTION)]?.address ?? 0;
      bytes.writeUInt32LE((bytes.readUInt32LE(at) + base + symbols.readUInt32LE(symbol + ElfSymbol.VALUE)) >>> 0, at);
    }
  }
}
