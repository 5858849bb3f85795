// Builds an earlier release from git's history, into the cache.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { cached } from "../guests/cache.js";
import { progress, projectRoot, run, ScriptError } from "./tools.js";

/** Returns the path of that commit's command. It has the npm packages that the commit locked. */
export function buildRelease(commit) {
  const entry = cached("releases/gr8", { revision: 1, commit }, (folder) => {
    if (spawnSync("git", ["cat-file", "-e", `${commit}^{commit}`], { cwd: projectRoot }).status !== 0) {
      throw new ScriptError(`git does not have commit ${commit} here; in a shallow clone, run "git fetch --unshallow"`);
    }
    progress(`building the release ${commit}`);
    const input = run("git", ["archive", commit], { cwd: projectRoot, encoding: "buffer" });
    run("tar", ["--extract"], { cwd: folder, input });
    const install = ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
    run("npm", install, { cwd: folder, env: process.env });
    run(process.execPath, ["scripts/build.js"], { cwd: folder });
  });
  return join(entry, "dist/gr8.js");
}
