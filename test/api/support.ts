// The library as it is built, with machines that are closed at the end of their test.
import { createRequire } from "node:module";
import { join } from "node:path";
import { projectRoot } from "../../scripts/lib/tools.js";
import { cleanUp } from "../support/cleanup.ts";

/** By Node's own loader, as from node_modules: the test runner's would transform it. */
export const library = createRequire(import.meta.url)("gr8-gdbserver");
export const DEMO = join(projectRoot, "examples/demo/demo.elf");

export async function open(options) {
  const machine = await library.createMachine(options);
  cleanUp(() => machine.close());
  return machine;
}

/** What an action throws or rejects with. */
export async function failureOf(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
  throw new Error(`This did not fail: ${action}`);
}
