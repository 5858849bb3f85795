// Runs the command's bundle from the bytecode that the build saved, since compiling it would take a third of the time to
// start. With no bytecode, or with that of another bundle or another Node, the bundle is compiled as usual.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";

const BUNDLE = new URL("command.js", import.meta.url);
const CACHE = new URL("command.cache", import.meta.url);
const source = readFileSync(BUNDLE);
/** The cache starts with this, because V8 compares only the length of the source. */
const stamp = Buffer.from(Uint32Array.of(crc32(source)).buffer);

function savedBytecode() {
  try {
    const saved = readFileSync(CACHE);
    return stamp.equals(saved.subarray(0, stamp.length)) ? saved.subarray(stamp.length) : undefined;
  } catch {
    return undefined;
  }
}

const script = new Script(source.toString(), { filename: fileURLToPath(BUNDLE), cachedData: savedBytecode() });
script.runInThisContext()(createRequire(BUNDLE), BUNDLE.href);

/** For the build: the cache, with each function that has run so far. */
export const cacheContents = () => Buffer.concat([stamp, script.createCachedData()]);
