// The encodings of NEON, in their ARM form.
import type { Encoding } from "../isa/encoding.ts";

export const NEON_DATA_ENCODINGS: readonly Encoding[] = [];
export const NEON_MEMORY_ENCODINGS: readonly Encoding[] = [];
