// node scripts/lib/save-bytecode.js ARGUMENTS: runs the built command, and saves the bytecode of all that it used.
import { writeFileSync } from "node:fs";
import v8 from "node:v8";

// V8 takes a cache only under the flags that it was saved with, and gr8 loads its own before it sets any.
v8.setFlagsFromString = () => {};
const { cacheContents } = await import("../../dist/load.js");
process.on("exit", () => writeFileSync(new URL("../../dist/command.cache", import.meta.url), cacheContents()));
