// Settings for fast-check: seeded and quick, or as many runs as GR8_FUZZ_RUNS says.
export function fuzzing(quickRuns) {
  return { seed: Number(process.env.GR8_FUZZ_SEED ?? 1), numRuns: Number(process.env.GR8_FUZZ_RUNS ?? quickRuns) };
}

/** A long run takes as long as it takes. */
export const FUZZ_TIMEOUT = process.env.GR8_FUZZ_RUNS ? 0 : undefined;

/** For a test that draws its own cases: a seed for each. */
export function seeds(quickRuns) {
  const { seed, numRuns } = fuzzing(quickRuns);
  return Array.from({ length: numRuns }, (_, index) => seed + index);
}
