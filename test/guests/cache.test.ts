// The guest cache, used from several processes as parallel test files use it.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startProgram, temporaryFolder } from "../support/cli.ts";

/** A process that asks for an entry, and prints its path. If it gets to build it, it says so and waits for input. */
function ask(cache, recipe = "recipe") {
  const script = `
    import { readFileSync, writeFileSync } from "node:fs";
    import { cached } from "./scripts/guests/cache.js";
    console.log(cached("entry", "${recipe}", (folder) => {
      console.log("building");
      writeFileSync(folder + "/product", readFileSync(0));
    }));`;
  return startProgram(process.execPath, ["--input-type=module", "--eval", script], { env: { GR8_CACHE: cache } });
}

async function product(session) {
  const [folder] = await session.waitFor(/\/.*(?=\n)/);
  return readFileSync(join(folder, "product"), "utf8");
}

test("a second process waits for the first one's build, and shares it", async () => {
  const cache = temporaryFolder();
  const first = ask(cache);
  await first.waitFor("building");
  const second = ask(cache);
  await second.waitForStderr("waiting");
  first.child.stdin.end("first");
  expect(await product(second)).toBe("first");
  expect(second.stdout).not.toContain("building");
});

test("a build that was killed is done again, and leaves nothing behind", async () => {
  const cache = temporaryFolder();
  const killed = ask(cache);
  await killed.waitFor("building");
  await killed.stop();
  const next = ask(cache);
  next.child.stdin.end("next");
  expect(await product(next)).toBe("next");
  expect(readdirSync(cache)).toHaveLength(1);
});

test("another recipe gets its own entry", async () => {
  const cache = temporaryFolder();
  for (const recipe of ["old", "new"]) {
    const session = ask(cache, recipe);
    session.child.stdin.end(recipe);
    expect(await product(session)).toBe(recipe);
  }
});
