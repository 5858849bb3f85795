// The encodings of VFPv3, and of the transfers that it shares with NEON, in their ARM form.
import type { Encoding } from "../isa/encoding.ts";

export const VFP_ENCODINGS: readonly Encoding[] = [];
