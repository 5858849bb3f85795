// Builds dist/: the command, the library with its declarations, the JIT's worker, the page of trace reports, and the SVD.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { bundle } from "./lib/bundle.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
await bundle({ command: "src/cli/main.ts", index: "src/api/index.ts", compiler: "src/cpu/jit/worker.ts" }, "dist");
copyFileSync("src/cli/launch.js", "dist/gr8.js");
copyFileSync("src/cli/load.js", "dist/load.js");
copyFileSync("src/api/public.d.ts", "dist/index.d.ts");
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
const demo = ["run", "--speed", "max", "--history", "4M", "--until", "LED on", "--log-level", "error"];
execFileSync(process.execPath, ["scripts/lib/save-bytecode.js", ...demo], { stdio: ["ignore", "ignore", "inherit"] });
// IDEs want a path, so the package carries the SVD as a file.
execFileSync(process.execPath, ["dist/gr8.js", "svd", "-o", "dist/gr8.svd"], { stdio: "inherit" });
