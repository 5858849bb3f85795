// npm run bench: measures gr8 and QEMU in turn, keeps each one's best run, and checks that their answers agree.
import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { build, installDebianPackages } from "../lib/setup.js";
import { main, progress, run, ScriptError } from "../lib/tools.js";
import { emulators, stopAll } from "./emulators.js";
import { report } from "./report.js";
import { suites } from "./suites.js";

const USUAL_RUNS = 3;
const USAGE = [
  "Usage: npm run bench -- [SUITE or WORKLOAD...] [--runs N] [--only gr8|qemu] [--cores N]",
  ...Object.entries(suites).map(([name, suite]) => `  ${name}: ${Object.keys(suite.workloads).join(" ")}`),
].join("\n");

function readArguments() {
  const options = {
    runs: { type: "string" },
    only: { type: "string" },
    cores: { type: "string" },
    help: { type: "boolean" },
  };
  const { values, positionals: names } = parseArgs({ options, allowPositionals: true });
  const known = Object.entries(suites).flatMap(([name, suite]) => [name, ...Object.keys(suite.workloads)]);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new ScriptError(`there is no suite or workload named ${unknown}; --help lists them`);
  if (!/^[1-9]\d*$/.test(values.runs ?? "1")) throw new ScriptError(`--runs needs a count, not ${values.runs}`);
  if (!/^[1-9]\d*$/.test(values.cores ?? "1")) throw new ScriptError(`--cores needs a count, not ${values.cores}`);
  const chosen = Object.values(emulators).filter(({ name }) => name === (values.only ?? name));
  if (chosen.length === 0) throw new ScriptError(`--only needs gr8 or qemu, not ${values.only}`);
  return {
    names,
    runs: values.runs && Number(values.runs),
    chosen,
    cores: values.cores && Number(values.cores),
    help: values.help,
  };
}

/** One run of a suite's workloads on one emulator, added to `samples`. */
async function measure(suite, emulator, samples) {
  const subject = suite.setUp ? await suite.setUp(emulator) : emulator;
  for (const [name, byEmulator] of Object.entries(samples)) {
    const { only = emulator.name, measure } = suite.workloads[name];
    if (only !== emulator.name) continue;
    byEmulator[emulator.name] ??= [];
    byEmulator[emulator.name].push(await measure(subject));
    if (!suite.setUp) await stopAll();
  }
}

function fail(message) {
  progress(message);
  process.exitCode = 1;
}

function checkAnswers(samples) {
  for (const [name, byEmulator] of Object.entries(samples)) {
    const answers = Object.entries(byEmulator).flatMap(([who, runs]) => runs.map(({ answer }) => [who, answer]));
    if (answers.some(([, answer]) => answer !== answers[0][1])) {
      fail(`the answers to ${name} differ, so its figures mean nothing: ${JSON.stringify(answers)}`);
    }
  }
}

async function runSuite(suiteName, { names, runs, chosen }) {
  const suite = suites[suiteName];
  const isWanted = (name) => names.length === 0 || names.includes(suiteName) || names.includes(name);
  const wanted = Object.keys(suite.workloads).filter(isWanted);
  const taking = chosen.filter(({ name }) => name === (suite.only ?? name));
  if (wanted.length === 0 || taking.length === 0) return;
  const samples = Object.fromEntries(wanted.map((name) => [name, {}]));
  for (let round = 1; round <= (runs ?? suite.runs ?? USUAL_RUNS); round++) {
    for (const emulator of taking) {
      progress(`${suiteName}, run ${round}, on ${emulator.name}`);
      await measure(suite, emulator, samples).catch((error) => fail(error.message));
      await stopAll();
    }
  }
  console.log(report(suite, samples));
  checkAnswers(samples);
}

await main(async () => {
  const options = readArguments();
  if (options.help) return console.log(USAGE);
  build();
  installDebianPackages();
  // The emulators inherit this.
  if (options.cores)
    run("taskset", ["--all-tasks", "--cpu-list", "--pid", `0-${options.cores - 1}`, String(process.pid)]);
  const [qemu] = /version \S+/.exec(run("qemu-system-arm", ["--version"]));
  console.log(`${cpus()[0].model}, ${availableParallelism()} cores; Node ${process.version}; QEMU ${qemu}`);
  console.log("Times are the host's: the best run, or the median with its range. A ratio above 1 favours gr8.\n");
  for (const name of Object.keys(suites)) await runSuite(name, options);
});
