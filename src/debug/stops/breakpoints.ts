// Breakpoints at virtual addresses: the client's, and the server's own. None touches guest memory.
import type { BreakpointKind } from "../../../gdbstub/index.ts";
import type { Cpu } from "../../cpu/cpu.ts";
import type { Hit, Hits } from "./hits.ts";

export interface Breakpoint extends Omit<Hit, "source"> {
  readonly condition?: (() => boolean) | undefined;
}

/** GDB may set the Thumb bit when it inserts, and not when it removes. */
const instructionAt = (address: number) => (address & ~1) >>> 0;

export class Breakpoints {
  /** Whether an arrival at an address does not count. */
  isIgnored: (address: number) => boolean = () => false;
  private readonly byAddress = new Map<number, Breakpoint[]>();
  /** How to remove each of the client's. */
  private readonly clients = new Map<string, () => void>();
  private changed = false;

  constructor(
    private readonly cpu: Cpu,
    private readonly hits: Hits,
  ) {
    cpu.hooks.breakpoint = (address) => this.reached(address);
  }

  /** Returns the function that removes it. */
  plant(address: number, breakpoint: Breakpoint): () => void {
    const at = instructionAt(address);
    this.byAddress.set(at, [...this.at(at), breakpoint]);
    this.changed = true;
    return () => {
      const others = this.at(at).filter((other) => other !== breakpoint);
      if (others.length > 0) this.byAddress.set(at, others);
      else this.byAddress.delete(at);
      this.changed = true;
    };
  }

  insert(kind: BreakpointKind, address: number, condition: Breakpoint["condition"]): void {
    this.remove(kind, address);
    const subject = { kind: "breakpoint", address: instructionAt(address) } as const;
    const remove = this.plant(address, { condition, subject, stop: { reason: "breakpoint", kind } });
    this.clients.set(`${kind} ${instructionAt(address)}`, remove);
  }

  remove(kind: BreakpointKind, address: number): void {
    const key = `${kind} ${instructionAt(address)}`;
    this.clients.get(key)?.();
    this.clients.delete(key);
  }

  /** Lets the next instruction run even if it has breakpoints, as a step must. */
  passCurrent(): void {
    for (const breakpoint of this.at(this.cpu.state.pc)) this.hits.pass(breakpoint);
  }

  /** Makes the client's breakpoints stop the next instruction, even if they have already. */
  unpassCurrent(): void {
    for (const breakpoint of this.at(this.cpu.state.pc)) if (breakpoint.stop) this.hits.unpass(breakpoint);
  }

  hasClients(address: number): boolean {
    return this.at(address).some(({ stop }) => stop);
  }

  /** Removes the client's. */
  clear(): void {
    for (const remove of this.clients.values()) remove();
    this.clients.clear();
  }

  /** GDB takes every breakpoint out at each stop and puts it back, so the CPU is told only before it runs. */
  arm(): void {
    if (this.changed) this.cpu.setBreakpoints(this.byAddress.keys());
    this.changed = false;
  }

  private at(address: number): readonly Breakpoint[] {
    return this.byAddress.get(address) ?? [];
  }

  private reached(address: number): boolean {
    let stops = false;
    for (const breakpoint of this.at(address)) {
      if (breakpoint.condition?.() === false || this.isIgnored(address)) continue;
      if (this.hits.before({ ...breakpoint, source: breakpoint })) stops = true;
    }
    return stops;
  }
}
