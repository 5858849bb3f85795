// Builds dist/: the command, the library with its declarations, the JIT's worker, the models that are loaded on
// first use, the web pages, and the SVD.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { bundle, bundlePage, licencesOf } from "./lib/bundle.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
const inputs = {
  ...(await bundle(
    { command: "src/cli/main.ts", index: "src/api/index.ts", compiler: "src/cpu/jit/worker.ts" },
    "dist",
  )),
  // Each of these is also among the "imports" of package.json.
  ...(await bundle({ video: "peripherals/ve/decoders.ts", mali: "peripherals/mali/drawing/index.ts" }, "dist")),
  // The page that `gr8 trace export` puts into each HTML report.
  ...(await bundlePage("report", "src/trace/report/page", "dist")),
  ...(await bundlePage("flame-graph", "src/trace/profile/page", "dist")),
  ...(await bundlePage("live-board", "src/web/page", "dist")),
};
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", licencesOf(inputs));
copyFileSync("src/web/page/index.html", "dist/live-board.html");
copyFileSync("src/cli/launch.js", "dist/gr8.js");
copyFileSync("src/cli/load.js", "dist/load.js");
copyFileSync("src/api/public.d.ts", "dist/index.d.ts");
chmodSync("dist/gr8.js", 0o755);
const demo = ["run", "--speed", "max", "--history", "4M", "--until", "LED on", "--log-level", "error"];
execFileSync(process.execPath, ["scripts/lib/save-bytecode.js", ...demo], { stdio: ["ignore", "ignore", "inherit"] });
// IDEs want a path, so the package carries the SVD as a file.
execFileSync(process.execPath, ["dist/gr8.js", "svd", "-o", "dist/gr8.svd"], { stdio: "inherit" });
