// A kernel that is in DRAM but not running yet, so that breakpoints can be set in it by name from reset.
import type { Gr8 } from "../chip/gr8.ts";
import { Kernel } from "./kernel.ts";
import { KernelMemory } from "./memory.ts";
import { findZImage, unpack } from "./unpack.ts";

/** Milliseconds. GDB complains of a command that stays silent for a few seconds. */
const PROGRESS_INTERVAL = 1000;

export class WaitingKernel {
  private last: { readonly zImage: Buffer; readonly result: Kernel | undefined } | undefined;

  constructor(
    private readonly machine: Pick<Gr8, "board" | "cpu" | "memories">,
    private readonly print: (text: string) => void,
  ) {}

  async find(): Promise<Kernel | undefined> {
    const zImage = findZImage(this.machine);
    if (zImage && !this.last?.zImage.equals(zImage)) {
      const copy = Buffer.from(zImage);
      this.last = { zImage: copy, result: await this.unpackWithProgress(copy) };
    }
    const unpacked = zImage && this.last?.result;
    return unpacked ?? Kernel.search(new KernelMemory(this.machine).usedRuns());
  }

  private async unpackWithProgress(zImage: Buffer): Promise<Kernel | undefined> {
    this.print("Unpacking a copy of the zImage.");
    let shown = performance.now();
    const result = await unpack(this.machine, zImage, () => {
      if (performance.now() - shown < PROGRESS_INTERVAL) return;
      shown = performance.now();
      this.print(".");
    });
    this.print("\n");
    return result;
  }
}
