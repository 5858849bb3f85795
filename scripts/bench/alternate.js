// For a difference of a few percent, which the host's own changes of pace would otherwise hide.

/** Measures two things turn about, and returns the best result of each. */
export async function bestOfTurns(rounds, first, second) {
  const best = [];
  for (let turn = 0; turn < rounds * 2; turn++) {
    // First, second, second, first: so neither always follows the other.
    const which = ((turn + 1) >> 1) & 1;
    const result = await [first, second][which]();
    if (!(best[which]?.value <= result.value)) best[which] = result;
  }
  return best;
}
