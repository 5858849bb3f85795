// Runs the host's tools for the scripts, and reports their failures without a stack trace.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const projectRoot = fileURLToPath(new URL("../..", import.meta.url));

/** A failure that the user can act on: its message is the whole report. */
export class ScriptError extends Error {}

export function progress(message) {
  process.stderr.write(`gr8: ${message}\n`);
}

/** Debian's own tools come first, and sbin is searched for ordinary users too (depmod, mkfs.ubifs). */
export const toolEnvironment = {
  ...process.env,
  PATH: `/usr/bin:/bin:/usr/sbin:/sbin:${process.env.PATH}`,
  LC_ALL: "C",
};

/** Runs a tool to its end and returns its stdout. `options` are spawnSync's; `env` adds to the environment. */
export function run(tool, args, { env, ...options } = {}) {
  const result = spawnSync(tool, args, {
    encoding: "utf8",
    maxBuffer: 1 << 30,
    env: { ...toolEnvironment, ...env },
    ...options,
  });
  if (result.error?.code === "ENOENT") {
    throw new ScriptError(`${tool} is not installed; on Debian, "npm run setup" installs it`);
  }
  if (result.error) throw result.error;
  if (result.status !== 0) {
    const cause = String(result.stderr || result.stdout || "");
    const lastLines = cause.trim().split("\n").slice(-30).join("\n");
    throw new ScriptError(`${tool} ${args.join(" ")} failed (${result.signal ?? result.status})\n${lastLines}`);
  }
  return result.stdout;
}

/** Runs a script's body. */
export async function main(body) {
  try {
    await body();
  } catch (error) {
    if (!(error instanceof ScriptError) && !error.code?.startsWith?.("ERR_PARSE_ARGS")) throw error;
    progress(error.message);
    process.exit(2);
  }
}
