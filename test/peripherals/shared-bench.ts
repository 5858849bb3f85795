// One bench for a whole file, put back to its first state before each test, since a machine is slow to build.
import { beforeEach } from "vitest";
import { Bench } from "./bench.ts";

export function sharedBench(board = undefined) {
  const bench = new Bench(board);
  const initial = bench.machine.save();
  beforeEach(() => {
    bench.machine.restore(initial);
    bench.machine.reset("power-on");
    bench.diagnostics.length = 0;
  });
  return bench;
}
