// The encodings of NEON, in their ARM form.
import type { Encoding } from "../isa/encoding.ts";
import { IMMEDIATE_ENCODINGS } from "./immediates.ts";
import { THREE_REGISTER_ENCODINGS } from "./three-registers.ts";
import { TWO_REGISTER_ENCODINGS } from "./two-registers.ts";

export { NEON_MEMORY_ENCODINGS } from "./memory.ts";

// The two-register encodings are three-register ones with a size field of 3, so they must be matched first.
export const NEON_DATA_ENCODINGS: readonly Encoding[] = [
  ...TWO_REGISTER_ENCODINGS,
  ...THREE_REGISTER_ENCODINGS,
  ...IMMEDIATE_ENCODINGS,
];
