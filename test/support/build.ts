// Vitest global set-up: the tests drive the built command, so build it first.
import { execFileSync } from "node:child_process";

export default function build() {
  execFileSync(process.execPath, ["scripts/build.js"], { stdio: "inherit" });
}
