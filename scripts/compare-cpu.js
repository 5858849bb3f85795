// Bundles and runs the comparison of the CPU with Unicorn. Under a test runner's module transform it would crawl.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const { outputFiles } = buildSync({
  entryPoints: [`${root}test/cpu/differential/main.ts`],
  bundle: true,
  write: false,
  format: "esm",
  platform: "node",
  packages: "external",
});
const { status } = spawnSync(process.execPath, ["--input-type=module", "-", ...process.argv.slice(2)], {
  cwd: root,
  input: outputFiles[0].contents,
  stdio: ["pipe", "inherit", "inherit"],
});
process.exitCode = status ?? 1;
