// How much the code cache may hold. When any of these is reached it is emptied, which bounds the host's memory.
import { CODE_ARENA, CODE_ARENA_END } from "../layout.ts";
import { CompiledEntry } from "./bytecode.ts";

/** Space kept free in the arena. It is more than one block, or one batch of compiled code, can need. */
const ARENA_RESERVE = 1 << 20;

export const CACHE_LIMITS = {
  /** Bytes of bytecode and tables. */
  bytecode: CODE_ARENA_END - CODE_ARENA - ARENA_RESERVE,
  /** Blocks. Each has a record on the JavaScript heap, which can be larger than its bytecode. */
  blocks: 1 << 20,
  /** Bytes of WebAssembly, for which V8 holds several times as much. */
  webAssembly: 24 << 20,
  functions: CompiledEntry.SLOTS as number,
  /** WebAssembly modules. Each takes memory mappings of its own, and Linux allows a process 65,530 mappings. */
  modules: 1 << 13,
};

export type CacheLimits = Readonly<typeof CACHE_LIMITS>;
