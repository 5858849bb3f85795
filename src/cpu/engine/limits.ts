// How much the code cache may hold. When any of these is reached it is emptied, which bounds the host's memory.
import { CODE_SIZE } from "../layout.ts";
import { CompiledEntry } from "./entries.ts";

/** Space kept free in the arena. It is more than one block, or one batch of compiled code, can need. */
const ARENA_RESERVE = 1 << 20;

export const CACHE_LIMITS = {
  /** Bytes of steps, bytecode and tables. */
  bytecode: CODE_SIZE - ARENA_RESERVE,
  /** Blocks that the JIT has looked at. Each has a record on the JavaScript heap, which is larger than its steps. */
  blocks: 1 << 19,
  /** Bytes of WebAssembly, for which V8 holds several times as much. */
  webAssembly: 24 << 20,
  functions: CompiledEntry.SLOTS as number,
  /** WebAssembly modules. Each takes memory mappings of its own, and Linux allows a process 65,530 mappings. */
  modules: 1 << 13,
  /** Compiling an instruction takes as long as interpreting it this many times, so code is compiled after that many runs. */
  compileCost: 1200,
};

export type CacheLimits = Readonly<typeof CACHE_LIMITS>;
