// The comparison with Unicorn, as a program: `npm run compare:cpu -- --cases N --seed N --only REGEXP`.
// A case is one program in one starting state, run on Unicorn and on both of our engines.
import { parseArgs } from "node:util";
import { Comparison } from "./compare.ts";
import { SUBJECTS } from "./instructions.ts";
import { blockProgram, singleProgram } from "./programs.ts";
import { Random, randomData, randomState } from "./random.ts";

const { values: options } = parseArgs({
  options: {
    cases: { type: "string", default: "10000000" },
    seed: { type: "string", default: "1" },
    only: { type: "string", default: "" },
  },
});
/** Compiling a program costs as much as thirty cases, so a long run tries each in more states. */
const STATES_PER_PROGRAM = Number(options.cases) >= 1_000_000 ? 64 : 12;
const MOST_FAILURES = 12;

const random = new Random(Number(options.seed));
const subjects = SUBJECTS.filter(({ name }) => new RegExp(options.only).test(name));
if (subjects.length === 0) {
  console.error(`No encoding's name matches ${options.only}`);
  process.exit(2);
}
const comparison = new Comparison();
const datasets = Array.from({ length: 16 }, () => randomData(random));
const uncovered = new Set(subjects);
const failures = new Set();
const totals = { cases: 0, inBlocks: 0, enginesOnly: 0 };

function run(program, subject, data) {
  comparison.load(program);
  for (let round = 0, compared = 0; compared < STATES_PER_PROGRAM && round < STATES_PER_PROGRAM * 2; round++) {
    const state = randomState(random, program);
    // A block's addresses depend on its core registers, so only the rest is drawn again.
    if (program.state) Object.assign(state, round === 0 ? program.state : { core: program.state.core });
    const result = comparison.run(state, data, round === 0 && random.chance(0.2));
    if (result.failure) {
      if (!failures.has(subject ?? program)) console.log(`${result.failure}\n`);
      failures.add(subject ?? program);
      return;
    }
    if (!result.compared) {
      totals.enginesOnly++;
      continue;
    }
    compared++;
    totals.cases++;
    if (!subject) totals.inBlocks++;
    else if (program.instructions.some(({ encoding }) => encoding === subject.encoding)) uncovered.delete(subject);
  }
}

// Some encodings are seldom comparable, so a short run goes on until it has met them all.
let extraTurns = 0;
const isUnfinished = () => totals.cases < Number(options.cases) || (uncovered.size > 0 && extraTurns++ < 5000);
for (let turn = 0; isUnfinished() && failures.size < MOST_FAILURES; turn++) {
  const subject = totals.cases < Number(options.cases) ? subjects[turn % subjects.length] : random.pick([...uncovered]);
  const data = random.pick(datasets);
  const program = singleProgram(random, subject);
  if (program) run(program, subject, data);
  // Once single instructions fail, blocks would only repeat that at greater length.
  if (turn % 3 === 0 && turn >= subjects.length && failures.size === 0)
    run(blockProgram(random, subjects, comparison.interpreter, data), undefined, data);
  if (turn % 10_000 === 9_999) console.error(`${totals.cases} cases so far`);
}
const summary = {
  ...totals,
  encodings: subjects.length,
  uncovered: [...uncovered].map(({ name }) => name),
  failures: failures.size,
};
console.log(JSON.stringify(summary));
process.exitCode = failures.size > 0 || uncovered.size > 0 ? 1 : 0;
