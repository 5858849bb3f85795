// The controller's own DMA engine, which follows a list of descriptors in memory. It hands each one back when done
// with it, so a list that loops soon comes to one that it does not own.
import type { BlockContext, DmaPort } from "../kit/index.ts";
import type { mmcBlock } from "./registers.ts";

/** Bits of a descriptor's first word. The others are the buffer's size, its address and the next descriptor. */
const Flag = { NO_INTERRUPT: 1 << 1, LAST: 1 << 2, CHAINED: 1 << 4, END_OF_RING: 1 << 5, OWNED: 1 << 31 } as const;
const DESCRIPTOR_SIZE = 16;
/** Also written as 0. */
const LARGEST_BUFFER = 0x10000;
const SUSPENDED = 1;

export class Descriptors {
  private readonly state;
  /** Scratch space. */
  private readonly fetched = new Uint32Array(DESCRIPTOR_SIZE / 4);

  constructor(
    private readonly context: BlockContext<typeof mmcBlock>,
    private readonly memory: DmaPort,
  ) {
    // `left` is 0 between descriptors, and `flags` is 0 before the first.
    this.state = context.state("descriptor", () => ({ flags: 0, left: 0, next: 0 }));
  }

  rewind(): void {
    Object.assign(this.state, { flags: 0, left: 0 });
    this.context.regs.MMC_IDST.STATE.value = 0;
  }

  /** Moves bytes to or from the buffers. `isEnd` says that no more will follow. False after an error. */
  move(bytes: Uint8Array, toMemory: boolean, isEnd: boolean): boolean {
    const { state, memory } = this;
    const { MMC_CBDA: address, MMC_IDST } = this.context.regs;
    for (let done = 0; done < bytes.length; ) {
      if (state.left === 0 && !this.open()) return false;
      const piece = bytes.subarray(done, done + state.left);
      if (!(toMemory ? memory.write(address.value, piece) : memory.read(address.value, piece))) {
        MMC_IDST.HOST_ABORT.isSet = !toMemory;
        return this.fail("FATAL_BUS_ERROR", "has a buffer outside RAM", "Give it a physical address");
      }
      done += piece.length;
      address.value += piece.length;
      state.left -= piece.length;
      if (state.left === 0 || (isEnd && done === bytes.length)) this.close(toMemory);
    }
    return true;
  }

  private open(): boolean {
    const { state, fetched } = this;
    const { MMC_CHDA, MMC_CBDA, MMC_DLBA } = this.context.regs;
    if (state.flags & Flag.LAST)
      return this.fail("DESCRIPTOR_INVALID", "is the last, but data remains", "Make the sizes add up to MMC_BCNTR");
    MMC_CHDA.value = state.flags === 0 ? MMC_DLBA.value : state.next;
    if (MMC_CHDA.value % 4 !== 0 || !this.memory.read(MMC_CHDA.value, new Uint8Array(fetched.buffer)))
      return this.fail("FATAL_BUS_ERROR", "is outside RAM or unaligned", "Check MMC_DLBA and the links");
    const [flags = 0, size = 0, buffer = 0, link = 0] = fetched;
    if (!(flags & Flag.OWNED))
      return this.fail("DESCRIPTOR_INVALID", "is not the controller's", "Set its bit 31, and see that no link loops");
    if (size > LARGEST_BUFFER || size % 4 !== 0)
      return this.fail("DESCRIPTOR_INVALID", "has a bad size", "Use a multiple of 4, up to 64 KiB");
    // Linux's sunxi-mmc refuses such a buffer. Here the data still goes to the very address.
    if (buffer % 4 !== 0) {
      const problem = "The DMA descriptor at MMC_CHDA has an unaligned buffer, and the engine moves only whole words";
      this.context.report.misuse("bad-descriptor", problem, "Align the buffer to 4 bytes");
    }
    const following = flags & Flag.END_OF_RING ? MMC_DLBA.value : MMC_CHDA.value + DESCRIPTOR_SIZE;
    Object.assign(state, { flags, left: size || LARGEST_BUFFER, next: flags & Flag.CHAINED ? link : following });
    MMC_CBDA.value = buffer;
    return true;
  }

  private close(toMemory: boolean): void {
    const { MMC_CHDA, MMC_IDST } = this.context.regs;
    const { flags } = this.state;
    this.state.left = 0;
    this.memory.store(MMC_CHDA.value, 4, flags & ~Flag.OWNED);
    if (flags & Flag.NO_INTERRUPT) return;
    MMC_IDST[toMemory ? "RECEIVE" : "TRANSMIT"].isSet = true;
    MMC_IDST.NORMAL_SUM.isSet = true;
  }

  private fail(event: "FATAL_BUS_ERROR" | "DESCRIPTOR_INVALID", problem: string, remedy: string): false {
    const { MMC_IDST } = this.context.regs;
    MMC_IDST[event].isSet = true;
    MMC_IDST.ABNORMAL_SUM.isSet = true;
    MMC_IDST.STATE.value = SUSPENDED;
    this.context.report.misuse("bad-descriptor", `The DMA descriptor at MMC_CHDA ${problem}`, remedy);
    return false;
  }
}
