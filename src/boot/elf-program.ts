// What of an ELF file goes into RAM, what is zeroed, and what is left as it is.

import { PLACEMENTS } from "../chip/blocks.ts";
import type { InputFile } from "../host/input-file.ts";
import type { Memories } from "../machine/memories.ts";
import { type ElfSection, type ElfSegment, readElf } from "./formats/elf.ts";
import type { Chunk, Program, Range } from "./program.ts";

/** The file marks `.bss` and a NOLOAD section alike, so only their names tell them apart. */
const ZEROED = /bss|common|zero|(^|[._])zi($|[._])/i;
const NEVER_INITIALISED = /no_?init|uninit/i;
const HOW_TO_MOVE =
  "Move or shrink it, for example by linking with -Wl,-Ttext-segment=0x40000000, or with picolibc's __flash and __ram";

function isLeftAlone({ name, data }: ElfSection): boolean {
  if (NEVER_INITIALISED.test(name)) return !data?.some(Boolean);
  return !data && !ZEROED.test(name);
}

function isOverRegisters({ physical, data, size }: ElfSegment, memories: Memories): boolean {
  const meets = PLACEMENTS.some(({ base, block }) => physical < base + block.size && base < physical + size);
  return meets && data.length === 0 && !memories.holds(physical);
}

function chunkFor(name: string, segment: ElfSegment, sections: readonly ElfSection[], memories: Memories): Chunk {
  const { physical: address, virtual, data, size } = segment;
  // Start-up code copies a segment that runs elsewhere, and makes its zeroes there.
  if (address !== virtual) return { name, address, data, size: data.length };
  const inside = sections.filter((section) => section.address >= address && section.address < address + size);
  const rangeOf = (section: ElfSection): Range => ({
    start: section.address - address,
    end: Math.min(section.address - address + section.size, size),
  });
  const untouched = inside.filter(isLeftAlone).map(rangeOf);
  if (untouched.length === 0) return { name, address, data, size };
  if (memories.holds(address, size)) return { name, address, data, size, untouched };
  // Sections that are left alone may lie outside RAM, so the chunk ends with the last byte that is written.
  const written = inside.filter((section) => !isLeftAlone(section)).map(rangeOf);
  const end = written.reduce((last, range) => Math.max(last, range.end), data.length);
  return { name, address, data, size: end, untouched: untouched.filter((range) => range.end <= end) };
}

export function elfProgram(file: InputFile, memories: Memories): Program {
  const { entry, segments, sections } = readElf(file);
  const home = segments.find(({ virtual, size }) => entry >= virtual && entry < virtual + size);
  return {
    chunks: segments
      .filter((segment) => !isOverRegisters(segment, memories))
      .map((segment) => ({ ...chunkFor(file.name, segment, sections, memories), howToMove: HOW_TO_MOVE }))
      .filter(({ size }) => size > 0),
    // The MMU is off at the start.
    entry: home ? entry - home.virtual + home.physical : entry,
  };
}
