// The features of the Cortex-A8 that the model lacks, and how a guest's use of one is reported.

import { Engine } from "./layout.ts";
import type { SystemBus } from "./ports.ts";
import type { CpuState } from "./state.ts";

export interface Feature {
  /** The subject of "is not modelled". */
  readonly name: string;
  /** For a feature that every operating system uses: its bit in `Engine.REPORTED`. It is reported only once. */
  readonly usual?: number;
}

export const LeftOut = {
  caches: { name: "The effect of caches and branch prediction", usual: 1 },
  memoryTypes: { name: "The effect of memory types", usual: 2 },
  thumbEE: { name: "ThumbEE execution" },
  jazelle: { name: "Jazelle execution" },
  nonSecure: { name: "The Non-secure world" },
  preloadEngine: { name: "The preload engine" },
  lockdown: { name: "Cache and TLB lockdown" },
  arrays: { name: "Access to the cache and TLB arrays" },
  deviceAlignment: { name: "The abort on an unaligned access to device memory" },
  debug: { name: "Use of the debug and trace units" },
  performanceEvent: { name: "Counting this performance event" },
  overflowInterrupt: { name: "The performance counters' overflow interrupt" },
  fcse: { name: "FCSE" },
} as const satisfies Record<string, Feature>;

/** The state remembers which of the usual features have been reported, and the bus takes the report. */
export interface ReportContext {
  readonly state: CpuState;
  readonly bus: Pick<SystemBus, "notModelled">;
}

export function reportUse({ state, bus }: ReportContext, { name, usual = 0 }: Feature): void {
  state.set(Engine.REPORTED, state.get(Engine.REPORTED) | usual);
  bus.notModelled?.(name, usual !== 0);
}
