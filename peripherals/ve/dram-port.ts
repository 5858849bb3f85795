// The video engine's way to memory. It reaches only DRAM, which Linux gives it as offsets and others as CPU addresses.
import type { DmaPort, Reporter } from "../kit/index.ts";

/** Linux's sun5i.dtsi keeps the engine's buffers below this offset, because the chip's engine reaches no further. */
const REACH = 256 << 20;

export function dramPort(bus: DmaPort, dram: { base: number; size: number }, report: Reporter): DmaPort {
  /** The CPU's address for a range, or undefined if it is not all in DRAM. */
  const locate = (address: number, length: number) => {
    const offset = address >= dram.base ? address - dram.base : address;
    if (offset < 0 || offset + length > dram.size) return undefined;
    if (offset + length > REACH) {
      report.misuse(
        "bad-descriptor",
        "A buffer lies beyond the first 256 MiB of DRAM, which is all that the chip's engine reaches",
        "Allocate it lower, as the device tree's default CMA pool does",
      );
    }
    return dram.base + offset;
  };
  return {
    read(address, into) {
      const at = locate(address, into.length);
      return at !== undefined && bus.read(at, into);
    },
    write(address, from) {
      const at = locate(address, from.length);
      return at !== undefined && bus.write(at, from);
    },
    load(address, size) {
      const at = locate(address, size);
      return at === undefined ? undefined : bus.load(at, size);
    },
    store(address, size, value) {
      const at = locate(address, size);
      return at !== undefined && bus.store(at, size, value);
    },
  };
}
