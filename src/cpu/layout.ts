// Where everything lives in the one WebAssembly memory that holds CPU state, lookup tables, translated code and RAM.

export const PAGE_SHIFT = 12;
export const PAGE_SIZE = 1 << PAGE_SHIFT;
export const PAGE_MASK = PAGE_SIZE - 1;
export const VIRTUAL_PAGES = 1 << (32 - PAGE_SHIFT);

/** Byte address of a core register of the current mode. While a block runs, r15 is stale. */
export function registerSlot(n: number): number {
  return n * 4;
}

/** Byte addresses of the architectural state. The names are part of the snapshot format; the addresses are not. */
export const Slot = {
  PC: 60,
  /** N is bit 31 of this word. */
  N: 64,
  /** Z is set when this word is zero. */
  Z: 68,
  /** C is this word, 0 or 1. */
  C: 72,
  /** V is bit 31 of this word. */
  V: 76,
  Q: 80,
  GE: 84,
  /** The CPSR's E, A, I, F and mode bits, in place. */
  CONTROL: 88,
  /** 1 in Thumb state, plus 2 in User mode. A page has a separate translation for each of these four variants. */
  VARIANT: 92,
  /** Zero while a block runs, since each instruction's translation knows its own IT state. */
  IT: 96,
  SPSR: 100,
  EXCLUSIVE_OPEN: 104,
  EXCLUSIVE_ADDRESS: 108,
  FPSCR: 112,
  FPEXC: 116,
  /** The CPSR's I and F bits, set while the matching interrupt line is raised. */
  PENDING: 120,
  WAITING: 124,
} as const;

export const Variant = { THUMB: 1, USER: 2 } as const;

/** The 32 doubleword registers of VFP and NEON. */
export const EXTENSION_REGISTERS = 0x100;
export const EXTENSION_END = 0x200;
/** The banked registers of the modes that are not current. */
export const BANKED_REGISTERS = 0x200;
export const BANKED_END = 0x280;
/** CP15 registers that hold a value. */
export const SYSTEM_REGISTERS = 0x280;
export const STATE_END = 0x600;

export const ENGINE_VARIABLES = 0x80;

/** Byte addresses of the engine's own variables, which are not guest state. */
export const Engine = {
  /** The virtual address of the page that is executing. */
  PAGE_BASE: 0x80,
  /** Instructions left before the engine returns. */
  BUDGET: 0x84,
  /** Budget that was taken back to force an early return. */
  WITHHELD: 0x88,
  /** The step whose bytecode is executing. */
  CURRENT: 0x8c,
  /** Set by a host call that abandons the block. */
  LEAVE: 0x90,
  /** 64-bit counters. */
  INTERPRETED: 0x98,
  SIDE_EXITS: 0xa0,
  DISPATCHES: 0xa8,
  /** The last computed jump that compiled code could not follow: its step, and where it went. */
  JUMP_SOURCE: 0xb0,
  JUMP_TARGET: 0xb4,
  /** Set by each access that takes the slow path. */
  WAS_SLOW: 0xb8,
  /**
   * Two masks over the DACR. The first covers the domains that have pages in the privileged fast tables. The second
   * covers the domains that had Manager access when the User fast tables were filled.
   */
  CACHED_DOMAINS: 0xbc,
  USER_MANAGERS: 0xc0,
  /** A bit for each missing feature that is reported only once, set when it has been. See `Feature.usual`. */
  REPORTED: 0xc4,
  /** Kept by a probe: what a line of code is marked with as it runs. See `Shadow.fetched`. */
  FETCH_EPOCH: 0xc8,
  /** Constants, so that a step can name one where it could name a register. */
  ZERO: 0xcc,
  ONES: 0xd0,
  /** The step at which compiled code left for the interpreter, or 0. */
  EXIT_STEP: 0xd4,
  /** While instructions are counted: what one run adds to a counter, in 64 bits. */
  WEIGHT: 0xd8,
} as const;

/** The interpreter's temporaries, 16 bytes each. */
export const TEMPORARIES = 0x1000;
export const TEMPORARIES_END = 0x9000;
/** Stands in for memory during a multi-word access that the fast path cannot make. */
export const BOUNCE_BUFFER = 0x9000;
/**
 * A cache of the virtual pages that hold device registers, with nothing watching them. An entry is the address of the
 * last byte of the page, or 0, and then the physical address less the virtual one. A page has an entry for each mode,
 * for loads and for stores.
 */
export const DEVICE_PAGES = 0x9400;
export const DEVICE_PAGE_COUNT = 64;
/** A table of the small integers, so that the interpreter can treat them as operands like any other. */
export const SMALL_CONSTANTS = 0xa000;
export const SMALLEST_CONSTANT = -1024;
export const LARGEST_CONSTANT = PAGE_SIZE + 1023;

const TABLES = 0x10000;
// The padding makes one page's entries in the four tables fall in different sets of the host's cache.
const DATA_TABLE_SIZE = VIRTUAL_PAGES * 4 + 0x440;

/**
 * A valid entry of a data table is the page's host address, minus its virtual address, minus this bias. The entry's low
 * 12 bits are then 0xffd, the first offset at which a word no longer fits in the page. So one comparison with the
 * address's offset checks both that the entry is valid and that the word fits.
 */
export const ENTRY_BIAS = 3;

/**
 * The address of a fast table for loads or stores. It has a word for each virtual page: an entry as described above, or
 * 0 to take the slow path.
 */
export function dataTable(user: boolean, write: boolean): number {
  return TABLES + ((user ? 2 : 0) + (write ? 1 : 0)) * DATA_TABLE_SIZE;
}

/** A word per virtual page and variant: the address of its entry table, or 0. */
export const FETCH_TABLE = TABLES + 4 * DATA_TABLE_SIZE;

/** The most that translations may take in all. When they reach it, they are all dropped. */
export const CODE_SIZE = 96 * 0x100000;
/** The steps of the blocks, and their notes. Every address here is larger than any offset that a branch can reach. */
export const STEPS = 0x2100000;
export const NOTES = STEPS + CODE_SIZE / 2;
/** Bytecode and entry tables. */
export const CODE_ARENA = NOTES + CODE_SIZE / 2;
export const CODE_ARENA_END = CODE_ARENA + CODE_SIZE;

/** Three areas like that of the steps, which are touched only while instructions are counted. See `Counter`. */
export const COUNTERS = CODE_ARENA_END;

export const RAM = COUNTERS + (3 * CODE_SIZE) / 2;

/** An entry table has a word per halfword of its page, then the address of the page's bytes, and its number. */
export const ENTRY_TABLE_SOURCE = PAGE_SIZE * 2;
export const ENTRY_TABLE_PAGE = ENTRY_TABLE_SOURCE + 4;
export const ENTRY_TABLE_SIZE = ENTRY_TABLE_SOURCE + 0x40;
