// Watchpoints on the bus: at physical addresses, so they see any master and any mapping. Those on a part's
// registers are on its I2C bus.
import type { WatchKind } from "../../../gdbstub/index.ts";
import type { PartAccess } from "../../../peripherals/twi/bus.ts";
import { UserError } from "../../base/user-error.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { CPU_MASTER } from "../../machine/bus.ts";
import type { Places } from "../places.ts";
import { type Access, type Accesses, overlap, type Watcher } from "./accesses.ts";
import { type FittedParts, placeOf } from "./fitted-parts.ts";
import type { Hit, Hits } from "./hits.ts";
import { describeFields, describeTransfer, type Transfer, transferAt } from "./transfer.ts";
import { parseWatchTargets, type WatchTarget } from "./watch-targets.ts";

type MachineView = Pick<Gr8, "bus" | "cpu" | "dma" | "memories">;

export interface BusWatchpoint {
  readonly id: number;
  readonly kind: WatchKind;
  /** As the user typed it. */
  readonly request: string;
  readonly targets: readonly WatchTarget[];
  hits: number;
}

function matches({ selection, condition }: WatchTarget, transfer: Transfer): boolean {
  const { register, write, value, old, result } = transfer;
  if (selection && register && selection.register.layout !== register.layout) return false;
  if (condition) return condition(value, old) !== 0;
  // Every write to a register covers its fields, so a watch on one field waits for a change.
  return !(selection?.field && write && register?.layout.readable) || ((old ^ result) & selection.field.mask) !== 0;
}

export class BusWatchpoints {
  private readonly byId = new Map<number, { readonly watchpoint: BusWatchpoint; readonly remove: () => void }>();
  private nextId = 1;

  constructor(
    private readonly machine: MachineView,
    private readonly accesses: Accesses,
    private readonly places: Places,
    private readonly parts: FittedParts,
    private readonly hits: Hits,
  ) {}

  get all(): BusWatchpoint[] {
    return Array.from(this.byId.values(), ({ watchpoint }) => watchpoint);
  }

  add(kind: WatchKind, request: string): BusWatchpoint {
    const targets = parseWatchTargets(request, this.machine.memories, this.parts);
    const watchpoint = { id: this.nextId++, kind, request, targets, hits: 0 };
    const check: Watcher["check"] = (access) => this.check(watchpoint, access);
    const spans = targets.filter(({ part }) => !part);
    const buses = new Set(targets.flatMap(({ part }) => part?.twi ?? []));
    const endings = [
      this.accesses.add({ kind, space: "physical", spans, check }),
      ...Array.from(buses, (twi) =>
        this.parts.buses[twi]!.observe((access) => this.checkPart(watchpoint, twi, access)),
      ),
    ];
    const remove = () => {
      for (const end of endings) end();
    };
    this.byId.set(watchpoint.id, { watchpoint, remove });
    return watchpoint;
  }

  remove(id: number): void {
    const entry = this.byId.get(id);
    if (!entry) throw new UserError(`There is no bus watchpoint ${id}; "monitor watch list" shows them`);
    entry.remove();
    this.byId.delete(id);
  }

  /** Also starts the numbers again. */
  clear(): void {
    for (const { id } of this.all) this.remove(id);
    this.nextId = 1;
  }

  private check(watchpoint: BusWatchpoint, access: Access): Hit | undefined {
    for (const target of watchpoint.targets) {
      if (target.part) continue;
      const end = Math.min(target.address + target.length, access.address + access.length);
      for (let at = overlap(target, access) ?? end; at < end; ) {
        const transfer = transferAt(this.machine.bus, access, at);
        if (matches(target, transfer)) {
          const master = this.machine.dma.describeMaster(access.master);
          const subject = { kind: "bus-watchpoint", id: watchpoint.id } as const;
          return { source: watchpoint, subject, explain: () => this.explain(watchpoint, master, transfer) };
        }
        at = transfer.address + transfer.size;
      }
    }
    return undefined;
  }

  /** A byte reaches its part some time after the CPU has handed it over, so the stop comes after, as for DMA. */
  private checkPart(watchpoint: BusWatchpoint, twi: number, access: PartAccess): void {
    if (watchpoint.kind === (access.write ? "read" : "write")) return;
    for (const target of watchpoint.targets) {
      const { part, selection, address } = target;
      if (part?.twi !== twi || part.address !== access.address || address !== access.offset) continue;
      const { register } = selection!;
      const transfer = { ...access, address, size: 1, data: access.value, register, place: placeOf(part) };
      if (!matches(target, transfer)) continue;
      const subject = { kind: "bus-watchpoint", id: watchpoint.id } as const;
      this.hits.after({ source: watchpoint, subject, explain: () => this.explain(watchpoint, "I2C", transfer) });
      return;
    }
  }

  private async explain(watchpoint: BusWatchpoint, master: string, transfer: Transfer): Promise<string> {
    watchpoint.hits++;
    const { pc, thumb } = this.machine.cpu.state;
    const byCpu = master === CPU_MASTER;
    const lines = [
      `Bus watchpoint ${watchpoint.id}: ${master} ${describeTransfer(transfer, !byCpu)}`,
      `${byCpu ? "at" : "with the CPU at"} ${await this.places.instruction(pc, thumb)}`,
      describeFields(transfer),
      ...(byCpu ? this.places.callers.phrases(pc) : []),
    ];
    return lines.filter(Boolean).join("\n  ");
  }
}
