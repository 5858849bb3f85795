// The settings of V8 that the engine depends on for its speed. They hold for the whole process.
import { setFlagsFromString } from "node:v8";

const FLAGS = [
  // Lets V8 move the exits to the slow paths out of line.
  "--experimental-wasm-branch-hinting",
  // A function is checked when it first runs, which saves a second pass over each module.
  "--wasm-lazy-validation",
  // Guest loops gain nothing from these, and take longer to optimise.
  "--no-wasm-loop-unrolling",
  "--no-wasm-loop-peeling",
];

/**
 * About how many bytes of a function run before V8 optimises it. Its optimiser takes some 50 microseconds for each
 * guest instruction, so by default it optimises far too many regions. The core is always worth it.
 */
const TIERING_BUDGET = { core: 1_000_000, regions: 40_000_000 };

for (const flag of FLAGS) setFlagsFromString(flag);

/** V8 reads the budget as it makes a module or an instance. */
export function optimisedEarly<Made>(make: () => Made): Made {
  setFlagsFromString(`--wasm-tiering-budget=${TIERING_BUDGET.core}`);
  try {
    return make();
  } finally {
    setFlagsFromString(`--wasm-tiering-budget=${TIERING_BUDGET.regions}`);
  }
}
