// The translations of one page of RAM for one mode. They do not depend on the virtual address that it is mapped at.
import type { Mode } from "../isa/memory-op.ts";

/** A run of instructions with one way in, that ends at the first branch. Only the blocks of warm pages have one. */
export interface Block {
  readonly page: CodePage;
  readonly offset: number;
  readonly end: number;
  /** In instructions. */
  readonly length: number;
  /** The address of its header, which its steps follow. */
  readonly header: number;
  /** The page offset that its last instruction can branch to directly. */
  readonly target: number | undefined;
  /** Whether it can run on into `end`. */
  readonly continues: boolean;
  /** Whether it ends in a call, which returns to `end`. */
  readonly isCall: boolean;
  /** If it ends in a computed jump, such as a switch: the page offsets that it has been seen to reach. */
  readonly cases: number[] | undefined;
  /** Interpreted runs, not counting the current countdown. */
  runs: number;
  /** What `runs` was when it was last compiled. */
  runsWhenCompiled: number;
  /** The function table slot of the compiled code that contains it. */
  slot: number | undefined;
  /** Set once it is known to be reached often from outside its compiled code. */
  needsEntry: boolean;
  /**
   * How often a shared lookup failed where separate ones would have worked. At `mostNeedlessExits` the block's compiled
   * code is freed.
   */
  needlessExits: number;
  mostNeedlessExits: number;
}

export interface CodePage {
  /** Its place among all pages, by which its entry table, headers and steps name it. */
  readonly number: number;
  readonly ramPage: number;
  readonly mode: Mode;
  /** The page offsets of the breakpoints built into this translation. */
  readonly breakpoints: ReadonlySet<number> | undefined;
  readonly entryTable: number;
  /** A bit for each halfword of the RAM page that a block was made from, shared with its other translations. */
  readonly covered: Uint8Array;
  /** The header of the newest block, from which the others are chained, or 0. */
  newest: number;
  /** What `newest` was when `blocks` was last brought up to date. */
  newestListed: number;
  /** By page offset. */
  readonly blocks: Map<number, Block>;
  /** The headers of the blocks that start inside an IT block, by position. They are only ever interpreted. */
  itBlocks: Map<number, number> | undefined;
  /** For each computed jump, by the address of its step: the page offsets that it has been seen to reach. */
  readonly switches: Map<number, number[]>;
  /** The virtual pages whose fast table may point here. */
  readonly mappedAt: Set<number>;
  /**
   * If an instruction straddles the end of the page, this is its second half, as read from the page that was mapped
   * next when it was decoded.
   */
  secondHalf: number | undefined;
  /** Interpreted instructions until the JIT looks for code to compile here again. */
  workBeforeLook: number;
  /** False once its page was written. */
  live: boolean;
}
