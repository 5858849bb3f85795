// Gets at the code of a module, or of a kernel that may not be running yet and so has no page tables to go by.
import { MiB } from "../base/size.ts";
import { RAM } from "../cpu/layout.ts";
import { SP } from "../debug/dwarf/rules.ts";
import { instructionAt } from "../debug/unwind/flow.ts";
import { type AddressSpace, Words } from "../debug/unwind/memory.ts";
import type { Image, ImageSymbol } from "./image.ts";
import { Kernel, LARGEST_IMAGE } from "./kernel.ts";
import { Module } from "./modules.ts";

/** The kernel's view of RAM starts on such a boundary. */
const ALIGNMENT = 2 * MiB;
const SAMPLES = 256;

/** About half of all functions begin with a push, and few other instructions are one. */
function holds(space: AddressSpace, functions: readonly ImageSymbol[]): boolean {
  const words = new Words(space);
  const sample = functions.filter((_, index) => index % Math.ceil(functions.length / SAMPLES) === 0);
  const pushes = sample.filter(({ address, isThumb }) => {
    // With frame pointers, a copy of sp comes first.
    const effect = instructionAt(words, address, isThumb)?.effect;
    return effect?.kind === "add" ? effect.from === SP : effect?.kind === "transfer" && effect.step < 0;
  });
  return pushes.length > sample.length / 5;
}

/** Its symbol tables were found in some machine's RAM, and its code lies before them. */
function kernelCode(kernel: Kernel, functions: readonly ImageSymbol[]): AddressSpace | undefined {
  const { tables } = kernel;
  const ram = Buffer.from(tables.buffer, RAM);
  const found = tables.byteOffset - RAM;
  for (let base = found - (found % ALIGNMENT); base >= Math.max(0, found - LARGEST_IMAGE); base -= ALIGNMENT) {
    const image = ram.subarray(base, base + LARGEST_IMAGE);
    const read = (address: number, length: number) =>
      image.subarray(Math.max(address - kernel.pageOffset, 0), Math.max(address + length - kernel.pageOffset, 0));
    if (holds({ read }, functions)) return { read };
  }
  return undefined;
}

export function codeOf(image: Image, functions: readonly ImageSymbol[]): AddressSpace | undefined {
  if (image instanceof Module) return image.memory;
  return image instanceof Kernel ? kernelCode(image, functions) : undefined;
}
