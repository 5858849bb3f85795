// When code is worth compiling. Everything follows from one measured figure, the cost of compiling an instruction.

/** "eager" compiles every block before its first run, which only tests want. */
export type EngineName = "jit" | "interpreter" | "eager";

/** With the interpreter alone, a block counts down from here, again and again. */
export const NEVER = 2 ** 30 - 1;

/** `cost` is in interpreted instructions. */
export function thresholdsFor(engine: EngineName, cost: number) {
  const isEager = engine === "eager";
  return {
    isEager,
    cost,
    /** What is left for this thread when a worker compiles: choosing the code, and installing it. */
    costInBackground: cost / 4,
    /** A small program is compiled before a worker could start. */
    instructionsBeforeBackground: isEager ? Number.POSITIVE_INFINITY : cost,
    /** Interpreted runs of a block between its reports to the JIT. It is odd, so as not to beat with a guest's loop. */
    countdown: engine === "jit" ? (cost >> 2) | 1 : isEager ? 0 : NEVER,
    /** Interpreted instructions, as blocks report them, between two searches for code worth compiling. */
    batch: cost * 400,
    /** A block that has run less often is left out of the code around it. */
    fewestRuns: cost / 30,
    /** A page is looked over once it has had this many interpreted instructions for each of its blocks. */
    look: cost * 0.6,
  };
}

export type Thresholds = Readonly<ReturnType<typeof thresholdsFor>>;
