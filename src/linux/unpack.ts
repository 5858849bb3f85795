// Gets at a kernel that has not run yet. A zImage unpacks itself on a scratch machine, which serves every compression.
import { setImmediate } from "node:timers/promises";
import { UserError } from "../base/user-error.ts";
import { isZImage, readZImage } from "../boot/formats/zimage.ts";
import { Gr8 } from "../chip/gr8.ts";
import { DRAM } from "../chip/memories.ts";
import { PAGE_SIZE } from "../cpu/layout.ts";
import { Kernel, LARGEST_IMAGE, linearMaps } from "./kernel.ts";
import { KernelMemory } from "./memory.ts";

type MachineView = Pick<Gr8, "board" | "cpu" | "memories">;

const SCRATCH_ADDRESS = DRAM.base + LARGEST_IMAGE;
const SLICE = 10_000_000;
/** Four times what Debian's kernel takes, with xz. */
const MOST_INSTRUCTIONS = 8_000_000_000;
/** A file is loaded at the start of a page, and may have a uImage header. */
const PLACES_IN_PAGE = [0, 64];

/** The live bytes of the first zImage in DRAM, however it got there. */
export function findZImage(machine: MachineView): Buffer | undefined {
  for (const run of new KernelMemory(machine).usedRuns()) {
    for (let page = 0; page < run.length; page += PAGE_SIZE) {
      const bytes = PLACES_IN_PAGE.map((offset) => run.subarray(page + offset)).find(isZImage);
      try {
        if (bytes) return readZImage({ name: "DRAM", bytes }).code;
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
      }
    }
  }
  return undefined;
}

/** `working` is called between slices. Undefined if it crashes, hangs, or yields no tables. */
export async function unpack(real: MachineView, zImage: Buffer, working: () => void): Promise<Kernel | undefined> {
  const scratch = new Gr8({ board: real.board });
  const { cpu } = scratch;
  cpu.reset();
  scratch.bus.poke(SCRATCH_ADDRESS, zImage);
  cpu.state.pc = SCRATCH_ADDRESS;
  cpu.watch({ exception: () => cpu.stop() });
  for (let before = ""; cpu.instructions < MOST_INSTRUCTIONS && linearMaps(scratch).length === 0; ) {
    const end = scratch.run({ instructions: cpu.instructions + SLICE });
    // After an error, an unpacker spins on one instruction.
    const registers = `${cpu.state.pc} ${cpu.state.words.subarray(0, 15)}`;
    if (end !== "limit" || registers === before) break;
    before = registers;
    working();
    await setImmediate();
  }
  return Kernel.search(new KernelMemory(scratch).usedRuns());
}
