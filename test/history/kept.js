// Runs the files of a kept set with any build. The script that makes a set and the tests that check it both use this,
// so they measure the same things. `gr8` is the path of a build's command, and `set` is the set's folder.
import { createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { brotliDecompressSync } from "node:zlib";
import { PNG } from "pngjs";
import { Gdb } from "../../scripts/lib/gdb.js";
import { Session } from "../../scripts/lib/session.js";

/** A changed model may leave the guest waiting for ever. */
const RUN = ["--speed", "max", "--log-json", "--timeout", "120"];
const WAV_HEADER = 44;

const hashOf = (bytes) => createHash("sha256").update(bytes).digest("hex").slice(0, 32);

/** What the build that made the set did with each of its files. */
export const expectedOf = (set) => JSON.parse(readFileSync(join(set, "expected.json")));

export const unpacked = (set, name) => brotliDecompressSync(readFileSync(join(set, "files", `${name}.br`)));

/** Gives `action` a new folder that holds those of the set's images that `args` name. */
async function inFolder(set, args, action) {
  const cwd = mkdtempSync(join(tmpdir(), "gr8-kept-"));
  try {
    for (const name of args.join(" ").match(/[\w-]+\.img/g) ?? []) writeFileSync(join(cwd, name), unpacked(set, name));
    return await action(cwd);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

async function runToEnd(gr8, args, cwd) {
  const session = new Session(process.execPath, [gr8, ...args], { cwd });
  session.child.stdin.end();
  await session.waitForExit();
  return session;
}

/** What a finished run with --log-json printed, and where it ended. */
export function endingOf({ stdout, stderr, exitCode }) {
  const last = stderr.match(/^\{.*"instructions":.*"ns":.*$/gm)?.at(-1);
  if (!last) throw new Error(`gr8 exited with ${exitCode} before it ran:\n${stderr}`);
  const { instructions, ns } = JSON.parse(last);
  return { status: exitCode, instructions, ns, output: stdout.split("\n") };
}

/** The replay's ending, and a hash of what each block in `sounds` played. */
export function replay(gr8, set, name, { sounds = [], args = [] } = {}) {
  return inFolder(set, [], async (cwd) => {
    const recording = join(set, "recordings", `${name}.recording`);
    const wavs = sounds.flatMap((block) => ["--audio-out", block === "codec" ? block : `${block}=${block}`]);
    const ending = endingOf(await runToEnd(gr8, ["run", "--replay", recording, ...RUN, ...wavs, ...args], cwd));
    const played = sounds.map((block) => [block, hashOf(readFileSync(join(cwd, block)).subarray(WAV_HEADER))]);
    return { ...ending, sounds: Object.fromEntries(played) };
  });
}

const snapshotIn = (set, name) => ["--restore", join(set, "snapshots", `${name}.snapshot`)];

/** Runs a snapshot to the end of the step that it is in. Returns that step's outcome, which holds no timing. */
export function restore(gr8, set, name, media) {
  return inFolder(set, media, async (cwd) => {
    const args = ["run", ...snapshotIn(set, name), ...media, "--ephemeral", "--semihosting", "--until", "|", ...RUN];
    const { stdout, stderr, exitCode } = await runToEnd(gr8, args, cwd);
    return exitCode === 0 ? stdout : `${stdout}exit ${exitCode}: ${stderr}`;
  });
}

/** The size of the picture that a snapshot shows, and a hash of its pixels. */
export function screenOf(gr8, set, name) {
  return inFolder(set, [], async (cwd) => {
    const server = new Session(process.execPath, [gr8, "serve", ...snapshotIn(set, name), "--gdb", "0"], { cwd });
    const gdb = new Gdb();
    try {
      await gdb.waitForPrompt();
      await gdb.connect(`127.0.0.1:${await server.gdbPort()}`);
      await gdb.command("monitor screenshot screen.png");
      const { width, height, data } = PNG.sync.read(readFileSync(join(cwd, "screen.png")));
      return `${width}x${height} ${hashOf(data)}`;
    } finally {
      await gdb.stop();
      await server.stop();
    }
  });
}

/** A hash of the raw pages of the NAND image's first 2 MiB, which hold all that was written to it. */
export function nandDumpOf(gr8, set) {
  return inFolder(set, ["nand.img"], async (cwd) => {
    const { exitCode, stderr } = await runToEnd(
      gr8,
      ["image", "export", "nand", "nand.img", "dump", "--size", "2M"],
      cwd,
    );
    if (exitCode !== 0) throw new Error(stderr);
    return hashOf(readFileSync(join(cwd, "dump")));
  });
}
