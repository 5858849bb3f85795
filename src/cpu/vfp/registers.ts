// Where the S, D and Q views of the extension registers lie in the CPU's state.
import { EXTENSION_REGISTERS } from "../layout.ts";

/** s0 to s31; 32 to 63 continue through the halves of d16 to d31. */
export function singleSlot(n: number): number {
  return EXTENSION_REGISTERS + n * 4;
}

export function doubleSlot(n: number): number {
  return EXTENSION_REGISTERS + n * 8;
}

export function quadSlot(n: number): number {
  return EXTENSION_REGISTERS + n * 16;
}
