// The GR8's physical memory map. It needs no running machine.
export { PLACEMENTS } from "../../chip/blocks.ts";
export * from "./memories.ts";
export * from "./placement.ts";
