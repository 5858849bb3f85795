// What the JIT asks to have compiled, and what it gets back. Both are plain data, so that they can cross to a worker.
import type { PageSource } from "../engine/decoder.ts";

export interface BlockOrder {
  readonly offset: number;
  readonly end: number;
  readonly isCall: boolean;
  /** The page offsets that its computed jump has been seen to reach. */
  readonly cases: readonly number[] | undefined;
  readonly runs: number;
  readonly needsEntry: boolean;
  readonly sharesLookups: boolean;
  /** The first step of each instruction, and then the step that ends the block. */
  readonly steps: readonly number[];
  /** The position of each of those, with its marks. */
  readonly positions: readonly number[];
}

export interface RegionOrder {
  readonly page: PageSource;
  readonly blocks: readonly BlockOrder[];
}

export interface ModuleOrder {
  readonly regions: readonly RegionOrder[];
  /** The address of room for the module's sites and tables: `DATA_PER_BLOCK` bytes for each block. */
  readonly data: number;
}

/** A block has up to three sites, and a word in its region's table of steps. */
export const DATA_PER_BLOCK = 40;

export interface CompiledRegion {
  /** Its export. */
  readonly name: string;
  /** In instructions. */
  readonly size: number;
  /** The index of its likeliest entry. */
  readonly start: number;
  /** For each block of the order: the index that enters the region there, or -1. */
  readonly entries: readonly number[];
}

export interface CompiledModule {
  /** It exports its table. */
  readonly module: WebAssembly.Module;
  readonly bytes: number;
  readonly regions: readonly CompiledRegion[];
  /** The words to put at the order's `data`. */
  readonly data: readonly number[];
  /** The address of each site, by its slot less one. */
  readonly sites: readonly number[];
}

/** An order that is being worked on. A compiler that cannot finish it sets `failed`. */
export interface Job {
  result?: CompiledModule;
  failed?: boolean;
}

/** Compiles while the guest runs on. */
export interface BackgroundCompiler {
  /** Whether it can take orders now. Asking starts it. */
  isReady(): boolean;
  submit(order: ModuleOrder): Job;
  /** Fills in the jobs that have finished. */
  collect(): void;
}
