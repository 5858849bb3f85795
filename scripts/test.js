// npm test [-- VITEST-ARGUMENTS]: sets up whatever is missing, then runs the tests.
// npm run test:long passes --long, which runs those in test/long instead.
import { spawnSync } from "node:child_process";
import { guests, longGuests } from "./guests/catalog.js";
import { installDebianPackages, installNodePackages } from "./lib/setup.js";
import { main, projectRoot } from "./lib/tools.js";

await main(() => {
  const isLong = process.argv[2] === "--long";
  const args = process.argv.slice(isLong ? 3 : 2);
  installNodePackages();
  installDebianPackages();
  // A whole run needs every guest, and their builds should not count against a test's time limit.
  if (args.length === 0) for (const fetch of Object.values({ ...guests, ...(isLong && longGuests) })) fetch();
  const vitest = ["node_modules/vitest/vitest.mjs", "run", ...(isLong ? ["--mode", "long"] : []), ...args];
  process.exitCode = spawnSync(process.execPath, vitest, { cwd: projectRoot, stdio: "inherit" }).status ?? 1;
});
