// Floating point on unusual operands and in unusual modes, with ordinary numbers as the control.
import { bareMetalWorkload, timeWorkload } from "../workloads.js";

/** The operands and the FPSCR, by their names in floats.c. NEON has only one mode. */
const NEON_CASES = { ordinary: ["ordinary", 0], subnormal: ["subnormal", 0], nan: ["not_finite", 0] };
const VFP_CASES = {
  ...NEON_CASES,
  flushed: ["subnormal", "FLUSH_TO_ZERO"],
  "default-nan": ["not_finite", "DEFAULT_NAN"],
  "to-zero": ["ordinary", "ROUND_TO_ZERO"],
};

function workloadsOf(unit, bits, cases) {
  return Object.entries(cases).map(([name, [operands, modes]]) => {
    const flags = ["-mfloat-abi=softfp", `-DBITS=${bits}`, `-DOPERANDS=${operands}`, `-DMODES=${modes}`];
    const measure = (emulator) => timeWorkload(emulator.run(bareMetalWorkload("floats", { flags })));
    return [`${unit}-${name}`, { unit: "ms", measure }];
  });
}

export const floats = {
  title: "Floating point: ten million of each kind of instruction",
  workloads: Object.fromEntries([
    ...workloadsOf("single", 32, VFP_CASES),
    ...workloadsOf("double", 64, VFP_CASES),
    ...workloadsOf("neon", 128, NEON_CASES),
  ]),
};
