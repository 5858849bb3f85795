// Whole boots of Debian's kernel, compared with no filter.
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { SHELL_PROMPT } from "../support/guests.ts";
import { linuxArguments } from "../support/linux.ts";

async function traceOf(append) {
  const trace = join(temporaryFolder(), "boot.jsonl");
  const { exitCode } = await runGr8(["run", ...linuxArguments({ append }), "--until", SHELL_PROMPT, "--trace", trace]);
  expect(exitCode).toBe(0);
  return trace;
}

let plain;
beforeAll(async () => {
  plain = await traceOf("");
});

test("clk_ignore_unused shows as clock gates, before anything else", async () => {
  const { stdout, exitCode } = await runGr8(["trace", "diff", plain, await traceOf("clk_ignore_unused")]);
  const [, summary, first] = stdout.split("\n\n");
  expect([exitCode, summary]).toEqual([1, "Settings end up different in CCM.\nActions differ in CCM."]);
  expect(first).toMatch(/^Final values that differ.*_GATING +0[^\n]* 1/s);
});

test("an argument that nothing reads changes only timing and text", async () => {
  const { stdout } = await runGr8(["trace", "diff", plain, await traceOf("colour=blue")]);
  expect(stdout.split("\n\n")[1]).toBe("Nothing but timing and console text differs.");
  expect(stdout).toMatch(/ B .*Kernel command line: .*colour=blue/);
});
