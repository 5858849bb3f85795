// The features of the Cortex-A8 that the model lacks, and how a guest's use of one is reported.
import type { Cpu } from "./cpu.ts";
import type { Operand } from "./ir/value.ts";
import type { Op } from "./isa/op.ts";
import { Engine } from "./layout.ts";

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

export function reportUse({ state, bus }: Cpu, { name, usual = 0 }: Feature): void {
  state.set(Engine.REPORTED, state.get(Engine.REPORTED) | usual);
  bus.notModelled?.(name, usual !== 0);
}

/** Makes an instruction report a feature if `condition` is non-zero. Once a usual one is reported, this costs a test. */
export function reportUseIf(op: Op, feature: Feature, condition: Operand = 1): void {
  const isNew = feature.usual && op.select(op.get(Engine.REPORTED).and(feature.usual), 0, condition);
  op.checkIf(isNew || condition, (cpu) => reportUse(cpu, feature));
}
