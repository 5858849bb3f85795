// Where SYS_HEAPINFO puts a program's heap and stack: in RAM that nothing was loaded into.

import type { BootPlan } from "../boot/plan.ts";
import type { Chunk } from "../boot/program.ts";
import type { Gr8 } from "../chip/gr8.ts";
import type { Memories } from "../machine/memories.ts";

type MachineView = Pick<Gr8, "cpu" | "dramc" | "memories">;

/** Zero tells a C library to take that value from its linker script. */
type HeapInfo = [heapBase: number, heapLimit: number, stackBase: number, stackLimit: number];

interface Gap {
  readonly start: number;
  readonly end: number;
}

/** Less than this is not split in two: newlib alone takes 20 KiB of the stack for the exception modes. */
const SMALLEST_SHARED = 256 * 1024;
const LARGEST_STACK = 8 * 1024 * 1024;
/** A variable this close above the stack pointer is a local one. */
const LARGEST_FRAME = 4096;
const ALIGNMENT = 8;

const down = (address: number) => address - (address % ALIGNMENT);
const up = (address: number) => down(address + ALIGNMENT - 1);
const endOf = ({ address, size }: Chunk) => address + size;
const sizeOf = ({ start, end }: Gap) => end - start;

/** From `start` to the next thing loaded, or to the end of the RAM that holds `inside`. */
function gapFrom(memories: Memories, start: number, inside: number, loaded: readonly Chunk[]): Gap {
  const { base, size } = memories.at(inside)!;
  const later = loaded.map(({ address }) => address).filter((address) => address >= start);
  const top = inside - ((inside - base) % size) + size;
  return { start: up(start), end: down(later.reduce((a, b) => Math.min(a, b), top)) };
}

/** The free RAM after the running program, and whether its start is known to be past the program's .bss. */
function afterProgram(
  { cpu, memories }: MachineView,
  { program, data }: BootPlan,
  block: number,
): Gap & { isExact: boolean } {
  const { pc, words } = cpu.state;
  const chunks = program?.chunks.toSorted((a, b) => a.address - b.address) ?? [];
  const code = chunks.find((chunk) => pc >= chunk.address && pc < endOf(chunk));
  if (!code) {
    // A debugger or another program loaded it. All that is known is where it has some code and some data.
    const isLocal = block >= words[13]! && block < words[13]! + LARGEST_FRAME;
    const known = memories.at(block) && !isLocal ? Math.max(pc, block) : pc;
    return { ...gapFrom(memories, known, known, data), isExact: false };
  }
  const bss = chunks.findLast(({ size, data }) => size > data.length);
  const home = memories.at((bss ?? chunks.at(-1)!).address);
  const last = chunks.findLast(({ address }) => memories.at(address) === home)!;
  // A debugger may have loaded a later build over it.
  const isIntact = code.data.equals(
    cpu.ram.bytes.subarray(memories.offsetOf(code.address)).subarray(0, code.data.length),
  );
  return { ...gapFrom(memories, endOf(last), last.address, data), isExact: bss !== undefined && isIntact };
}

/** The largest free stretch of another RAM than the heap's. DRAM counts once its controller is up. */
function spareRam(machine: MachineView, { program, data }: BootPlan, heap: Gap): Gap | undefined {
  const { memories } = machine;
  const loaded = [...(program?.chunks ?? []), ...data];
  return memories.rams
    .filter((ram) => ram !== memories.at(heap.end - 1) && (ram !== memories.dram || machine.dramc.isUp))
    .flatMap((ram) => {
      const ends = loaded.filter(({ address }) => memories.at(address) === ram).map(endOf);
      return [ram.base, ...ends].map((start) => gapFrom(memories, start, ram.base, loaded));
    })
    .filter((gap) => gap.start >= heap.end && sizeOf(gap) > sizeOf(heap))
    .sort((a, b) => sizeOf(b) - sizeOf(a))[0];
}

/**
 * `block` is where the answer goes. newlib starts its heap at the end of its .bss whatever it is told, and wants the
 * stack above the heap. So the heap's limit is always in the RAM that directly follows the program.
 */
export function heapInfo(machine: MachineView, plan: BootPlan, block: number): HeapInfo {
  const { state, mmu } = machine.cpu;
  if (!machine.memories.at(state.pc) || mmu.inspect(state.pc) !== state.pc) return [0, 0, 0, 0];
  const free = afterProgram(machine, plan, block);
  const isRoomy = sizeOf(free) >= SMALLEST_SHARED;
  const spare = isRoomy ? undefined : spareRam(machine, plan, free);
  const stack = spare ?? free;
  const stackLimit = down(stack.end - Math.min(spare ? sizeOf(spare) : sizeOf(free) / 4, LARGEST_STACK));
  const heapLimit = spare ? free.end : stackLimit;
  // A .bss of unknown size is left the lower half.
  const guess = isRoomy ? down(free.start + (heapLimit - free.start) / 2) : 0;
  return [free.isExact ? free.start : guess, heapLimit, stack.end, stackLimit];
}
