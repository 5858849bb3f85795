// npm run fuzz [-- --runs N --seed N PATH...]: every seeded fuzzer of the tests, for longer and from a new seed.
import { spawnSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { main, progress, projectRoot, ScriptError } from "./lib/tools.js";

const USAGE = "Usage: npm run fuzz -- [--runs N] [--seed N] [part of a test's path...]";

/** A fuzzer is a test file that takes its settings from fuzzing.ts. */
function fuzzers() {
  const files = readdirSync(join(projectRoot, "test"), { recursive: true }).map((name) => join("test", name));
  const isFuzzer = (path) => readFileSync(join(projectRoot, path), "utf8").includes('/fuzzing.ts"');
  return files.filter((path) => path.endsWith(".test.ts") && isFuzzer(path));
}

await main(() => {
  const options = { runs: { type: "string" }, seed: { type: "string" }, help: { type: "boolean" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const { runs = "200", seed = `${randomInt(2 ** 31)}` } = values;
  if (!/^[1-9]\d*$/.test(runs) || !/^\d+$/.test(seed)) throw new ScriptError("--runs and --seed need whole numbers");
  const files = fuzzers().filter((path) => positionals.length === 0 || positionals.some((part) => path.includes(part)));
  if (files.length === 0) throw new ScriptError(`no fuzzer's path has that in it. They are: ${fuzzers().join(" ")}`);
  progress(`To repeat this: npm run fuzz -- ${["--runs", runs, "--seed", seed, ...positionals].join(" ")}`);
  const vitest = ["node_modules/vitest/vitest.mjs", "run", "--testTimeout=0", ...files];
  const env = { ...process.env, GR8_FUZZ_RUNS: runs, GR8_FUZZ_SEED: seed };
  process.exitCode = spawnSync(process.execPath, vitest, { cwd: projectRoot, env, stdio: "inherit" }).status ?? 1;
});
