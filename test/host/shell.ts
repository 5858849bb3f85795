// Runs gr8 from a shell in a folder of its own, and tells whether anything there has changed.
import { createHash } from "node:crypto";
import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { GR8, startProgram, temporaryFolder } from "../support/cli.ts";

export function workFolder() {
  const cwd = temporaryFolder();
  const at = (name) => join(cwd, name);
  /** `gr8` in the line is the built command. With `exec gr8`, signals reach it. */
  const start = (line) =>
    startProgram("sh", ["-c", line.replace(/\bgr8 /g, '"$NODE" "$GR8" ')], {
      cwd,
      env: { NODE: process.execPath, GR8 },
    });
  async function run(line) {
    const shell = start(line);
    shell.child.stdin.end();
    await shell.waitForExit();
    return shell;
  }
  async function prepare(line) {
    const { exitCode, stderr } = await run(`set -e; ${line}`);
    if (exitCode !== 0) throw new Error(`${line}: ${stderr}`);
  }
  function describeFile(name) {
    const status = lstatSync(at(name));
    const hash = status.isFile()
      ? createHash("md5")
          .update(readFileSync(at(name)))
          .digest("hex")
      : "";
    return `${name} ${status.mode} ${status.mtimeMs} ${hash}`;
  }
  const names = () => readdirSync(cwd).sort();
  return { cwd, at, start, run, prepare, names, state: () => names().map(describeFile) };
}
