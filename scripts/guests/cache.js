// The ignored .cache folder. An entry is named for its recipe, is built once however many processes ask, and
// appears whole or not at all.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readlinkSync, realpathSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { progress, projectRoot } from "../lib/tools.js";

const LOCK_POLL_MS = 100;
const POLLS_BEFORE_NOTICE = 30;

export function cacheRoot() {
  const folder = process.env.GR8_CACHE || join(projectRoot, ".cache");
  mkdirSync(folder, { recursive: true });
  return realpathSync(folder);
}

export function digest(data) {
  return createHash("sha256").update(data).digest("hex").slice(0, 16);
}

function holderHasDied(lock) {
  try {
    process.kill(Number(readlinkSync(lock)), 0);
    return false;
  } catch (error) {
    return error.code === "ESRCH";
  }
}

/** Under a lock of its own, or a slow waiter could remove the lock that a quicker one has just taken. */
function breakLock(lock) {
  withLock(lock, () => {
    if (holderHasDied(lock)) rmSync(lock);
  });
}

/** Runs `action` while no other process holds the lock: a symbolic link to its holder's process id. */
export function withLock(path, action) {
  const lock = `${path}.lock`;
  for (let polls = 0; ; polls++) {
    try {
      symlinkSync(String(process.pid), lock);
      break;
    } catch (error) {
      if (error.code !== "EEXIST") throw error;
    }
    if (polls === POLLS_BEFORE_NOTICE) progress(`waiting for the process that holds ${lock}`);
    if (holderHasDied(lock)) breakLock(lock);
    else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, LOCK_POLL_MS);
  }
  try {
    return action();
  } finally {
    rmSync(lock, { force: true });
  }
}

/**
 * Returns the folder that `build(folder)` filled for this recipe. The recipe is any JSON value and must hold all that
 * decides the result; by convention its `revision` is raised when the building code changes what it makes.
 */
export function cached(name, recipe, build) {
  const entry = join(cacheRoot(), `${name}-${digest(JSON.stringify(recipe))}`);
  if (existsSync(entry)) return entry;
  mkdirSync(join(entry, ".."), { recursive: true });
  return withLock(entry, () => {
    if (existsSync(entry)) return entry;
    const partial = `${entry}.partial`;
    try {
      rmSync(partial, { recursive: true, force: true });
      mkdirSync(partial);
      build(partial);
      renameSync(partial, entry);
    } finally {
      rmSync(partial, { recursive: true, force: true });
    }
    return entry;
  });
}
