// Decides which kinds of mistake a machine reports. A check only watches, so the choice may change at any moment.
import type { Misuse } from "../../peripherals/kit/index.ts";
import type { Gr8 } from "../chip/gr8.ts";
import { CACHE_KINDS, CacheChecks } from "./caches/cache-checks.ts";
import { parseKinds } from "./kinds.ts";
import { diagnoseMisuse } from "./misuse.ts";

export class Checks {
  private chosen: ReadonlySet<Misuse> = parseKinds("default");
  private caches: CacheChecks | undefined;

  /** `describe` gives the symbol of an address of code, for a report that names a second place. */
  constructor(
    private readonly machine: Gr8,
    private readonly describe: (address: number) => string | undefined = () => undefined,
  ) {
    diagnoseMisuse(machine);
    machine.isReported = (kind) => kind === "not-modelled" || this.chosen.has(kind);
  }

  get enabled(): ReadonlySet<Misuse> {
    return this.chosen;
  }

  /** Turns these on, and the others off. Not during a run. */
  select(kinds: ReadonlySet<Misuse>): void {
    this.chosen = kinds;
    if (CACHE_KINDS.some((kind) => kinds.has(kind))) this.caches ??= new CacheChecks(this.machine, this.describe);
    else {
      this.caches?.close();
      this.caches = undefined;
    }
  }
}
