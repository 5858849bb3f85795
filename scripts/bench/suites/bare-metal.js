// C programs with the MMU off, each in both instruction sets.
import { ScriptError } from "../../lib/tools.js";
import { bareMetalWorkload, timeWorkload } from "../workloads.js";

const PROGRAMS = ["branches", "memory", "calls", "bytecode", "opcodes"];

async function measure(emulator, program, thumb) {
  const machine = emulator.run(bareMetalWorkload(program, { thumb }));
  const result = await timeWorkload(machine);
  if ((await machine.waitForExit()) !== 0) throw new ScriptError(`${program} exited with ${machine.exitCode}`);
  return result;
}

export const bareMetal = {
  title: "Bare metal, from a program's first line of output to its last",
  mean: true,
  workloads: Object.fromEntries(
    PROGRAMS.flatMap((program) => [
      [`${program}-arm`, { unit: "ms", measure: (emulator) => measure(emulator, program, false) }],
      [`${program}-thumb`, { unit: "ms", measure: (emulator) => measure(emulator, program, true) }],
    ]),
  ),
};
