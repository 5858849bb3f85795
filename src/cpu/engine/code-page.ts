// The translations of one page of RAM for one mode. They do not depend on the virtual address that it is mapped at.
import type { PageSource } from "./decoder.ts";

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
  /** The instructions in that code. */
  regionSize: number;
  /** How often its compiled code left for the interpreter only because it checks more than it must. */
  needlessExits: number;
}

export interface CodePage extends PageSource {
  /** Its place among all pages, by which its entry table, headers and steps name it. */
  readonly number: number;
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
  /** Interpreted instructions until the JIT looks for code to compile here again. */
  workBeforeLook: number;
  /** False once its page was written. */
  live: boolean;
}
