// The counters that generated code keeps while instructions are counted. Each step has three, of 64 bits each.
import { CODE_SIZE, COUNTERS, Engine, STEPS } from "../layout.ts";
import { type Code, Widths } from "../wasm/code.ts";
import { operator } from "../wasm/operators.ts";

const AREA = CODE_SIZE / 2;

/** Byte offsets from a step. Compiled code counts once for a whole block, and the interpreter for each instruction. */
export const Counter = {
  /** The interpreter has run this step as an instruction. */
  RAN: COUNTERS - STEPS,
  /** Compiled code has run all of the block's instructions before this step. */
  REACHED: COUNTERS - STEPS + AREA,
  /**
   * On a branch: the interpreter has taken it. On the step that ends a block: compiled code has run the whole block,
   * and then taken its branch backwards.
   */
  BRANCHED: COUNTERS - STEPS + 2 * AREA,
} as const;

/** Counts one run at `offset` from the address that `pushBase` pushes, or takes one back. */
export function count(code: Code, pushBase: () => Code, offset: number, sign: "add" | "sub" = "add"): Code {
  pushBase();
  pushBase().load(offset, Widths.i64).read(Engine.WEIGHT, Widths.i64);
  return code.op(operator(`i64.${sign}`)).store(offset, Widths.i64);
}
