import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === "long" ? ["test/long/**/*.test.ts"] : ["test/**/*.test.ts", "!test/long/**"],
    globalSetup: "test/support/build.ts",
    // Limits only catch hangs. Speed belongs to the benchmarks.
    testTimeout: 300_000,
    hookTimeout: 900_000,
    maxWorkers: 2,
  },
}));
