// Brings the CPU's and the DMA masters' accesses to whatever watches them. Pages that nobody watches cost nothing.
import type { WatchKind } from "../../../gdbstub/index.ts";
import { PAGE_SHIFT, PAGE_SIZE, VIRTUAL_PAGES } from "../../cpu/layout.ts";
import { type BusObserver, CPU_MASTER, DEBUGGER_MASTER } from "../../machine/bus.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Span } from "../../machine/memories.ts";
import type { Hit, Hits } from "./hits.ts";

export interface Access extends Span {
  readonly master: string;
  readonly write: boolean;
  /** Only the CPU has one. `address` is physical, and the lowest of its aliases. */
  readonly virtual: number | undefined;
  /** What is written, or what a DMA master read. The CPU's read has not happened yet. Valid only during the call. */
  readonly data: Uint8Array | undefined;
}

export interface Watcher {
  readonly kind: WatchKind;
  /** Which of the CPU's addresses `spans` is to be compared with. */
  readonly space: "virtual" | "physical";
  readonly spans: readonly Span[];
  /** Sees accesses of its kind: the CPU's to any watched page, before they happen, and all of the other masters'. */
  check(access: Access): Hit | undefined;
}

const READ = 1;
const WRITE = 2;
const DIRECTIONS: Readonly<Record<WatchKind, number>> = { read: READ, write: WRITE, access: READ | WRITE };

/** The first address that is in both. */
export function overlap(a: Span, b: Span): number | undefined {
  const start = Math.max(a.address, b.address);
  return start < Math.min(a.address + a.length, b.address + b.length) ? start : undefined;
}

export class Accesses {
  private readonly watchers = new Set<Watcher>();
  /** For each page, the directions that are watched. */
  private readonly pages = { virtual: new Uint8Array(VIRTUAL_PAGES), physical: new Uint8Array(VIRTUAL_PAGES) };
  private readonly word = Buffer.alloc(4);
  private changed = false;
  private stopObserving: (() => void) | undefined;

  constructor(
    private readonly machine: Pick<Machine, "bus" | "cpu" | "memories">,
    private readonly hits: Hits,
  ) {
    machine.cpu.hooks.access = (virtual, physical, length, write, value) => {
      const data = write ? this.bytesOf(value, length) : undefined;
      return this.show({
        master: CPU_MASTER,
        write,
        virtual,
        address: machine.memories.canonical(physical),
        length,
        data,
      });
    };
  }

  /** Returns the function that removes it. */
  add(watcher: Watcher): () => void {
    this.watchers.add(watcher);
    this.changed = true;
    return () => {
      this.watchers.delete(watcher);
      this.changed = true;
    };
  }

  /** Tells the machine of any change. Call it before a run. */
  arm(): void {
    if (!this.changed) return;
    this.changed = false;
    const { cpu, bus } = this.machine;
    const { virtual, physical } = this.markPages();
    const watchesPage = (virtualPage: number, physicalPage: number, write: boolean) => {
      const canonicalPage = this.machine.memories.canonical(physicalPage * PAGE_SIZE) >>> PAGE_SHIFT;
      return ((virtual[virtualPage]! | physical[canonicalPage]!) & (write ? WRITE : READ)) !== 0;
    };
    const anyWatcher = this.watchers.size > 0;
    cpu.hooks.watchesPage = anyWatcher ? watchesPage : undefined;
    cpu.refreshWatches();
    this.stopObserving?.();
    this.stopObserving = anyWatcher ? bus.observe(this.otherMasters()) : undefined;
  }

  private markPages(): Accesses["pages"] {
    for (const marks of Object.values(this.pages)) marks.fill(0);
    for (const { kind, space, spans } of this.watchers) {
      const marks = this.pages[space];
      for (const { address, length } of spans) {
        const last = (address + length - 1) >>> PAGE_SHIFT;
        for (let page = address >>> PAGE_SHIFT; page <= last; page++) marks[page]! |= DIRECTIONS[kind];
      }
    }
    return this.pages;
  }

  private otherMasters(): BusObserver {
    const dma = (master: string, write: boolean, address: number, data: Uint8Array) => {
      this.show({
        master,
        write,
        virtual: undefined,
        address: this.machine.memories.canonical(address),
        length: data.length,
        data,
      });
    };
    return {
      dma,
      mmio: ({ master, write, address, size, value }) => {
        if (master !== CPU_MASTER && master !== DEBUGGER_MASTER) dma(master, write, address, this.bytesOf(value, size));
      },
    };
  }

  private bytesOf(value: number, length: number): Uint8Array {
    this.word.writeUInt32LE(value >>> 0);
    return this.word.subarray(0, length);
  }

  /** True if the CPU is to stop before the access. Another master cannot be held back, so its stop comes after. */
  private show(access: Access): boolean {
    let stops = false;
    for (const watcher of this.watchers) {
      const hit = DIRECTIONS[watcher.kind] & (access.write ? WRITE : READ) ? watcher.check(access) : undefined;
      if (!hit) continue;
      if (access.master !== CPU_MASTER) this.hits.after(hit);
      else if (this.hits.before(hit)) stops = true;
    }
    return stops;
  }
}
