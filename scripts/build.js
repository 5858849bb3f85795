// Bundles the command into dist/. One bundle loads several times faster than hundreds of modules.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: { gr8: "src/cli/main.ts" },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  sourcemap: true,
  logLevel: "warning",
});
// The page that `gr8 trace export` puts into each HTML report.
await build({
  entryPoints: ["main.ts", "style.css"].map((name) => ({ in: `src/trace/report/page/${name}`, out: "report" })),
  outdir: "dist",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  logLevel: "warning",
});
chmodSync("dist/gr8.js", 0o755);
// IDEs want a path, so the package carries the SVD as a file.
execFileSync(process.execPath, ["dist/gr8.js", "svd", "-o", "dist/gr8.svd"], { stdio: "inherit" });
