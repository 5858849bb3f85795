// A host that cannot run gr8 is told so in one line, with the remedy.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { GR8, startProgram } from "../support/cli.ts";

async function run(program, args, env = {}) {
  const session = startProgram(program, args, { env: { ...process.env, ...env } });
  await session.waitForExit();
  return session;
}

test.each([
  ["18.20.4", 2],
  ["20.18.3", 2],
  ["20.19.0", 0],
  ["21.7.3", 2],
  ["22.11.0", 2],
  ["22.12.0", 0],
  ["23.0.0", 0],
])("on Node %s the command exits with %i", async (version, code) => {
  const pretend = `data:text/javascript,Object.defineProperty(process.versions, "node", { value: "${version}" })`;
  const { exitCode, stderr } = await run(process.execPath, ["--import", pretend, GR8, "--version"]);
  expect(exitCode).toBe(code);
  expect(stderr).toMatch(code ? new RegExp(`^gr8: Node ${version} is not supported. Install .*\n$`) : /^$/);
});

test("the package asks for the Node that its strictest dependency does", () => {
  const { packages } = JSON.parse(readFileSync("package-lock.json"));
  expect(JSON.parse(readFileSync("package.json")).engines).toEqual(packages["node_modules/yargs"].engines);
});

const limited = (args, env) => run("sh", ["-c", 'ulimit -v 8000000; exec "$@"', "sh", process.execPath, ...args], env);

test("under ulimit -v the command gives a remedy, which works", async () => {
  const demo = [GR8, "run", "--speed", "max", "--until", "LED off"];
  const { exitCode, stderr } = await limited(demo);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/^gr8: .*ulimit -v.*\n$/)]);
  expect((await limited(demo, { NODE_OPTIONS: /NODE_OPTIONS=(\S+)/.exec(stderr)[1] })).exitCode).toBe(0);
});

test("the library gives the same remedy", async () => {
  const script = `const { createMachine, Gr8Error } = await import("./dist/index.js");
    try { await createMachine({}); } catch (error) { console.log(error instanceof Gr8Error, error.message); }`;
  expect((await limited(["--input-type=module", "-e", script])).stdout).toMatch(/^true .*ulimit -v.*\n$/);
});
