// Brings a fresh clone to where its scripts can run. Each step does nothing when there is nothing to do.
// This file loads before npm has installed anything, so it and its imports use only Node's own modules.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { progress, projectRoot, run, ScriptError } from "./tools.js";

const PACKAGE_LISTS = join(projectRoot, "scripts/debian-packages");
// An installer's chatter goes to stderr: stdout may be a guest's console.
const SHOWN = { stdio: ["inherit", process.stderr, process.stderr] };

export function installNodePackages() {
  const modules = join(projectRoot, "node_modules");
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(projectRoot, "package.json"), "utf8"));
  const missing = Object.keys({ ...dependencies, ...devDependencies }).filter(
    (name) => !existsSync(join(modules, name)),
  );
  if (missing.length === 0) return;
  // "npm ci" would empty the folder that the link leads to.
  if (lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink()) {
    throw new ScriptError(`node_modules is a link and lacks ${missing.join(", ")}; run "npm ci" where it leads`);
  }
  progress("installing the npm packages");
  run("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"], { ...SHOWN, cwd: projectRoot, env: process.env });
}

export function build() {
  installNodePackages();
  run(process.execPath, [join(projectRoot, "scripts/build.js")], SHOWN);
}

function listedDebianPackages() {
  const lists = readdirSync(PACKAGE_LISTS).filter((name) => name.endsWith(".txt"));
  const text = lists.map((name) => readFileSync(join(PACKAGE_LISTS, name), "utf8")).join("\n");
  return [...new Set(text.replace(/#.*/g, "").match(/\S+/g))];
}

export function installDebianPackages(names = listedDebianPackages()) {
  const query = spawnSync("dpkg-query", ["--show", "--showformat", `\${Package} \${db:Status-Status}\n`, ...names]);
  if (query.error) {
    throw new ScriptError(`this needs Debian 12, or a container of it, for these packages: ${names.join(" ")}`);
  }
  const statuses = String(query.stdout).split("\n");
  const missing = names.filter((name) => !statuses.includes(`${name} installed`));
  if (missing.length === 0) return;
  const install = ["apt-get", "install", "--yes", "--no-install-recommends", ...missing];
  const isRoot = process.getuid() === 0;
  if (!isRoot && spawnSync("sudo", ["--version"]).error) {
    throw new ScriptError(`Debian packages are missing and there is no sudo; as root, run: ${install.join(" ")}`);
  }
  progress(`installing Debian packages${isRoot ? "" : " with sudo"}: ${missing.join(" ")}`);
  for (const command of [["apt-get", "update"], install]) {
    const [tool, ...args] = [...(isRoot ? [] : ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive", ...command];
    run(tool, args, SHOWN);
  }
}
