// Registers by name and by address, and their values as fields. None of it needs a running machine.
import { PLACEMENTS } from "../chip/blocks.ts";
import { RegisterMap } from "./map.ts";

export * from "./decode.ts";
export * from "./map.ts";
export * from "./parts.ts";
export * from "./query.ts";
export * from "./text.ts";

/** The GR8's registers. A block's entries are built when it is first asked for. */
export const REGISTER_MAP = new RegisterMap(PLACEMENTS);
