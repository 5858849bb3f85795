// Reports a hazard once for each pair of places, since one missing operation affects every line of a buffer.
import type { Misuse, Reporter } from "../../../peripherals/kit/index.ts";
import { hex } from "../../base/numbers.ts";
import type { Machine } from "../../machine/machine.ts";

export type Describer = (address: number) => string | undefined;

/** The address of an instruction, or the name of a DMA master. */
export type Actor = number | string;

export class Hazards {
  private readonly reporter: Reporter;
  private readonly known = new Set<string>();

  constructor(
    private readonly machine: Pick<Machine, "wiring" | "isReported">,
    private readonly describe: Describer,
  ) {
    this.reporter = machine.wiring.chassis.reporter("CPU");
  }

  /** `words` gives the problem and the remedy. */
  report(kind: Misuse, actors: readonly Actor[], words: () => readonly [string, string]): void {
    if (!this.machine.isReported(kind) || !this.isNew(`${kind} ${actors}`)) return;
    // The several stores of an unrolled loop are one mistake.
    const functions = actors.map((actor) => (typeof actor === "string" ? actor : this.functionAt(actor)));
    if (this.isNew(`${kind} in ${functions}`)) this.reporter.misuse(kind, ...words());
  }

  /** As in "0x40000120 <fill+0x10>". */
  place(pc: number): string {
    const symbol = this.describe(pc);
    return symbol ? `${hex(pc)} <${symbol}>` : hex(pc);
  }

  writer(actor: Actor): string {
    return typeof actor === "string" ? `DMA by ${actor}` : `the store at ${this.place(actor)}`;
  }

  forget(): void {
    this.known.clear();
  }

  private functionAt(pc: number): string {
    return this.describe(pc)?.replace(/\+0x[\da-f]+/, "") ?? hex(pc);
  }

  private isNew(key: string): boolean {
    return this.known.size < this.known.add(key).size;
  }
}
