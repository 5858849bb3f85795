// Which host files a debugger can reach through monitor commands, on loopback and off it.
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { RawClient } from "../gdbstub/client.ts";
import { cleanUp } from "../support/cleanup.ts";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { runTool } from "../support/guests.ts";

const WILDCARD = "0.0.0.0";

/** Serves from a folder of its own, which holds a private file, and `shared` with links that lead out of it. */
async function serve(host, ...args) {
  const cwd = temporaryFolder();
  const shared = join(cwd, "shared");
  mkdirSync(shared);
  for (const path of ["private.png", "shared/card.img"]) writeFileSync(join(cwd, path), Buffer.alloc(2 ** 20));
  const links = { up: "..", "link.png": "../private.png", "dangling.png": "../new.png" };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(shared, name));
  runTool("mkfifo", [join(shared, "pipe")]);
  const gr8 = startGr8(["serve", "--gdb", `${host}:0`, ...args], { cwd });
  const [, port] = await gr8.waitForStderr(/Listening for GDB on \S+:(\d+)\n/);
  const client = await RawClient.connect(Number(port));
  cleanUp(() => client.drop());
  const usages = (await client.monitor("help")).matchAll(/^ {2}([a-z -]+?) \[?FILE/gm);
  return { cwd, client, commands: Array.from(usages, ([, name]) => name) };
}

test("off loopback, every command that takes a file is refused, and the docs list them all", async () => {
  const { client, commands } = await serve(WILDCARD);
  for (const command of commands)
    expect(await client.monitor(`${command} private.png`), command).toMatch(/^Files are off limits/);
  const [, section] = readFileSync(join(projectRoot, "docs/limits.md"), "utf8").split(
    "## Files that monitor commands touch",
  );
  const listed = section.split("\n## ")[0].matchAll(/^\| `([a-z -]+) FILE/gm);
  expect(Array.from(listed, ([, name]) => name).sort()).toEqual(commands.sort());
});

test("with --monitor-dir, no name leads out of the folder, and names inside it work", async () => {
  const { cwd, client, commands } = await serve(WILDCARD, "--monitor-dir", "shared");
  const escapes = ["../private.png", join(cwd, "new.png"), "up/private.png", "up/new.png", "link.png", "dangling.png"];
  for (const command of commands) {
    for (const name of [...escapes, ".", "a /../../new.png", '"../new.png"', "card.img\0"]) {
      expect(await client.monitor(`${command} ${name}`), `${command} ${name}`).toMatch(/--monitor-dir|NUL/);
    }
    expect(await client.monitor(`${command} pipe`)).toContain("a device or a pipe");
    expect(await client.monitor(`${command} missing.png`), command).not.toContain("--monitor-dir");
  }
  expect(await client.monitor("sd insert card.img 1")).toMatch(/^MMC1 now holds/);
  expect(await client.monitor("snapshot save saved")).toMatch(/^Saved .*shared\/saved/);
  expect(await client.monitor("snapshot load saved")).toMatch(/^Loaded/);
  expect(readdirSync(cwd).sort()).toEqual(["private.png", "shared"]);
});

test("on loopback any file will do, but a pipe does not hang the server", async () => {
  const { client, commands } = await serve("127.0.0.1");
  for (const command of commands)
    expect(await client.monitor(`${command} shared/pipe`)).toContain("a device or a pipe");
  expect(await client.monitor("sd insert private.png")).toMatch(/^MMC0 now holds/);
});

test("a folder that is not there is an error", async () => {
  const { exitCode, stderr } = await runGr8(["serve", "--gdb", "0", "--monitor-dir", "missing"]);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/^gr8: missing: there is no such folder.*\n$/)]);
});
