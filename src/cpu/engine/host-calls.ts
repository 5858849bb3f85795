// What the engine's WebAssembly asks of TypeScript.
import { signature } from "../wasm/module.ts";
import { functionIndex } from "../wasm/natives.ts";

export interface HostCalls {
  /** The PC has no translation yet, or its page is not in the fast table. */
  prepare(): void;
  /** A block's countdown ran out. */
  warm(block: number): void;
  /** A site in compiled code keeps going to an entry that it is not linked to. */
  link(site: number, entry: number): void;
  /** A block's shared lookup failed, and then none of its accesses needed the slow path. */
  needlessExit(block: number): void;
  open(address: number, access: number): number;
  commit(): void;
  routine(routine: number, a: number, b: number): void;
}

export const HOST_IMPORTS: readonly { name: keyof HostCalls; signature: number }[] = [
  { name: "prepare", signature: signature(0, false) },
  { name: "warm", signature: signature(1, false) },
  { name: "link", signature: signature(2, false) },
  { name: "needlessExit", signature: signature(1, false) },
  { name: "open", signature: signature(2, true) },
  { name: "commit", signature: signature(0, false) },
  { name: "routine", signature: signature(3, false) },
];

export function hostCall(name: keyof HostCalls): number {
  return functionIndex(HOST_IMPORTS.findIndex((entry) => entry.name === name));
}
