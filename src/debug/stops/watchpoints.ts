// The client's own watchpoints. They are at virtual addresses, and also see DMA to the memory behind them.
import type { WatchKind, Watchpoint } from "../../../gdbstub/index.ts";
import { hex } from "../../base/numbers.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { SystemSlot } from "../../cpu/system/slots.ts";
import type { Span } from "../../machine/memories.ts";
import { MemoryView } from "../memory.ts";
import { type Access, type Accesses, overlap, type Watcher } from "./accesses.ts";
import type { Hit } from "./hits.ts";

type MachineView = Pick<Gr8, "bus" | "cpu" | "dma" | "memories">;

class VirtualWatcher implements Watcher {
  readonly space = "virtual";
  readonly kind: WatchKind;
  readonly spans: readonly [Span];
  private behind: { readonly sctlr: number; readonly ttbr0: number; readonly spans: readonly Span[] } | undefined;

  constructor(
    private readonly machine: MachineView,
    { kind, address, length }: Watchpoint,
  ) {
    this.kind = kind;
    this.spans = [{ address, length }];
  }

  check(access: Access): Hit | undefined {
    const [watched] = this.spans;
    if (access.virtual !== undefined) {
      const address = overlap(watched, { address: access.virtual, length: access.length });
      return address === undefined ? undefined : this.hitAt(address);
    }
    let start = watched.address;
    for (const span of this.physicalSpans()) {
      const physical = overlap(span, access);
      if (physical !== undefined) {
        const master = this.machine.dma.describeMaster(access.master);
        const words = `${master} ${access.write ? "wrote" : "read"} the watched memory at ${hex(physical)}`;
        return { ...this.hitAt(start + physical - span.address), explain: () => `Bus master ${words}` };
      }
      start += span.length;
    }
    return undefined;
  }

  private hitAt(address: number): Hit {
    const subject = { kind: "watchpoint", ...this.spans[0] } as const;
    return { source: this, subject, stop: { reason: "watchpoint", kind: this.kind, address } };
  }

  /** DMA can come a word at a time, so the translation is kept for as long as the same tables are in use. */
  private physicalSpans(): readonly Span[] {
    const { state } = this.machine.cpu;
    const sctlr = state.get(SystemSlot.SCTLR);
    const ttbr0 = state.get(SystemSlot.TTBR0);
    if (this.behind?.sctlr !== sctlr || this.behind.ttbr0 !== ttbr0) {
      const [{ address, length }] = this.spans;
      const spans = new MemoryView(this.machine)
        .spans(address, length)
        .flatMap((span) => this.machine.memories.withoutAliases(span));
      this.behind = { sctlr, ttbr0, spans };
    }
    return this.behind.spans;
  }
}

const keyOf = ({ kind, address, length }: Watchpoint) => `${kind} ${address} ${length}`;

export class Watchpoints {
  private readonly removers = new Map<string, () => void>();

  constructor(
    private readonly machine: MachineView,
    private readonly accesses: Accesses,
  ) {}

  insert(watchpoint: Watchpoint): void {
    this.remove(watchpoint);
    this.removers.set(keyOf(watchpoint), this.accesses.add(new VirtualWatcher(this.machine, watchpoint)));
  }

  remove(watchpoint: Watchpoint): void {
    this.removers.get(keyOf(watchpoint))?.();
    this.removers.delete(keyOf(watchpoint));
  }

  clear(): void {
    for (const remove of this.removers.values()) remove();
    this.removers.clear();
  }
}
