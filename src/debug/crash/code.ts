// Reads just enough of the guest's code to tell a handler from a dead end, and one kind of fault from another.
import { signExtend } from "../../cpu/isa/shifter.ts";
import type { MemoryView } from "../memory.ts";

/** What an exception finds at its vector. "inline" is code that does not begin with a branch, as a table's entry would. */
export type Destination = "handler" | "inline" | "endless-loop" | "zeros" | "noise" | "nothing";

/** A mask, and the value under it. */
type Pattern = readonly [mask: number, value: number];

const matches = (word: number, patterns: readonly Pattern[]) =>
  patterns.some(([mask, value]) => (word & mask) >>> 0 === value);

/** Hints, CPSID, barriers, and what a compiler puts at the start of a function: all that surrounds a `for (;;);`. */
// biome-ignore format: one line for each instruction set
const IDLE: Readonly<Record<"arm" | "thumb", readonly Pattern[]>> = {
  arm: [[0xfffffff8, 0xe320f000], [0xffffffff, 0xe1a00000], [0xfffffe3f, 0xf10c0000], [0xffffffc0, 0xf57ff040], [0xffff0000, 0xe92d0000], [0xffff0fff, 0xe52d0004], [0xffffff00, 0xe28db000], [0xffffff00, 0xe24dd000], [0xfffffff0, 0xe24ee000]],
  thumb: [[0xffffff8f, 0xbf00], [0xffffffff, 0x46c0], [0xfffffff8, 0xb670], [0xffffffc0, 0xf3bf8f40], [0xfffffe00, 0xb400], [0xffffff00, 0xaf00], [0xffffff80, 0xb080]],
};
const FIRST_WIDE_THUMB = 0xe800;
const LONGEST_WALK = 12;
/** Fewer zeros than this may be padding that code is meant to run through. */
const ZERO_RUN = 64;

export class GuestCode {
  /** `isNoise` tells whether an address still holds the noise that RAM started with. */
  constructor(
    private readonly memory: MemoryView,
    private readonly isNoise: (address: number) => boolean = () => false,
  ) {}

  /** As the architecture manual writes it, so a wide Thumb instruction has its first halfword on top. */
  word(address: number, thumb: boolean): number | undefined {
    const first = this.memory.readValue(address, thumb ? 2 : 4);
    if (!thumb || first === undefined || first < FIRST_WIDE_THUMB) return first;
    return ((first << 16) | (this.memory.readValue((address + 2) >>> 0, 2) ?? 0)) >>> 0;
  }

  isZeros(address: number): boolean {
    return this.memory.read(address, ZERO_RUN).every((byte) => byte === 0);
  }

  isBranch(address: number, thumb: boolean): boolean {
    return this.targetOf(this.word(address, thumb) ?? 0, address, thumb) !== undefined;
  }

  /** Follows branches from an address until the code does some work. It runs at each exception, mostly for two steps. */
  follow(start: number, startsInThumb: boolean): Destination {
    let address = start;
    let thumb = startsInThumb;
    for (let step = 0; step < LONGEST_WALK; step++) {
      const word = this.word(address, thumb);
      if (word === undefined) return "nothing";
      if (word === 0 && this.isZeros(address)) return "zeros";
      if (this.isNoise(address)) return "noise";
      const target = this.targetOf(word, address, thumb);
      if (target !== undefined) {
        thumb = (target & 1) !== 0;
        address = (target & ~1) >>> 0;
      } else if (matches(word, thumb ? IDLE.thumb : IDLE.arm)) address += thumb && word <= 0xffff ? 2 : 4;
      else return step === 0 ? "inline" : "handler";
    }
    return "endless-loop";
  }

  /** The call through a register that would return to `link`, if there is one: its address and the register. */
  callBefore(link: number): { address: number; register: number } | undefined {
    const thumb = (link & 1) !== 0;
    const address = (link - (thumb ? 3 : 4)) >>> 0;
    const word = this.word(address, thumb) ?? 0;
    if (thumb) return (word & 0xffffff87) === 0x4780 ? { address, register: (word >> 3) & 0xf } : undefined;
    return (word & 0x0ffffff0) === 0x012fff30 ? { address, register: word & 0xf } : undefined;
  }

  /** Of B, and of a load of the PC from a literal. Odd for Thumb. */
  private targetOf(word: number, address: number, thumb: boolean): number | undefined {
    if (thumb) return this.thumbTarget(word, address);
    if (word >>> 24 === 0xea) return address + 8 + signExtend(word, 24) * 4;
    return (word & 0xff7ff000) >>> 0 === 0xe51ff000 ? this.literal(word, address + 8) : undefined;
  }

  private thumbTarget(word: number, address: number): number | undefined {
    if (word >>> 11 === 0b11100) return address + 5 + signExtend(word, 11) * 2;
    if ((word & 0xff7ff000) >>> 0 === 0xf85ff000) return this.literal(word, (address + 4) & ~3);
    if ((word & 0xf800d000) >>> 0 !== 0xf0009000) return undefined;
    const sign = (word >> 26) & 1;
    const high = (sign << 2) | ((((word >> 13) & 1) ^ sign ^ 1) << 1) | (((word >> 11) & 1) ^ sign ^ 1);
    return address + 5 + signExtend((high << 21) | ((word >> 5) & 0x1ff800) | (word & 0x7ff), 24) * 2;
  }

  private literal(word: number, base: number): number | undefined {
    return this.memory.readValue((base + (word & (1 << 23) ? 1 : -1) * (word & 0xfff)) >>> 0, 4);
  }
}

// biome-ignore format: one line for each kind, with the patterns for ARM and then for Thumb
const KINDS = {
  semihosting: [[[0x0fffffff, 0x0f123456], [0xffffffff, 0xe10f0070]], [[0xffffffff, 0xdfab], [0xffffffff, 0xbabc]]],
  "m-profile-semihosting": [[], [[0xffffffff, 0xbeab]]],
  fpu: [[[0x0e000e00, 0x0c000a00], [0x0f000e00, 0x0e000a00], [0xfe000000, 0xf2000000], [0xff100000, 0xf4000000]], [[0xfc000e00, 0xec000a00], [0xef000000, 0xef000000], [0xff100000, 0xf9000000]]],
  divide: [[[0x0fd0f0f0, 0x0710f010]], [[0xffd0f0f0, 0xfb90f0f0]]],
  trap: [[[0xfff000f0, 0xe7f000f0]], [[0xffffff00, 0xde00], [0xfff0f000, 0xf7f0a000]]],
  system: [[[0x0f000e10, 0x0e000e10]], [[0xff000e10, 0xee000e10]]],
} as const satisfies Record<string, readonly [readonly Pattern[], readonly Pattern[]]>;

export type InstructionKind = keyof typeof KINDS;

/** Undefined for an instruction that has no special explanation. */
export function kindOf(word: number, thumb: boolean): InstructionKind | undefined {
  return (Object.keys(KINDS) as InstructionKind[]).find((kind) => matches(word, KINDS[kind][thumb ? 1 : 0]));
}
