// What the engine's WebAssembly asks of TypeScript.
import { type Import, signature } from "../wasm/module.ts";
import { functionIndex } from "../wasm/natives.ts";

export interface HostCalls {
  /** The PC has no translation yet, or its page is not in the fast table. */
  prepare(): void;
  /** A block's countdown ran out. */
  warm(header: number): void;
  /** A site in compiled code keeps going to an entry that it is not linked to. */
  link(site: number, entry: number, entryTable: number): void;
  /** Compiled code left at this step unsure, and then no access needed the slow path. */
  needlessExit(step: number): void;
  /** Returns the bytecode for a step that could not do its instruction, and had none yet. */
  writeBytecode(step: number): number;
  open(address: number, access: number): number;
  commit(): void;
  /** One aligned transfer to a page in the cache of devices. */
  readDevice(physical: number, size: number): number;
  writeDevice(physical: number, size: number, value: number): void;
  routine(routine: number, a: number, b: number): void;
}

export const HOST_IMPORTS: readonly { name: keyof HostCalls; signature: number }[] = [
  { name: "prepare", signature: signature(0, 0) },
  { name: "warm", signature: signature(1, 0) },
  { name: "link", signature: signature(3, 0) },
  { name: "needlessExit", signature: signature(1, 0) },
  { name: "writeBytecode", signature: signature(1, 1) },
  { name: "open", signature: signature(2, 1) },
  { name: "commit", signature: signature(0, 0) },
  { name: "readDevice", signature: signature(2, 1) },
  { name: "writeDevice", signature: signature(3, 0) },
  { name: "routine", signature: signature(3, 0) },
];

export function hostImport(name: keyof HostCalls): Import {
  return HOST_IMPORTS.find((entry) => entry.name === name)!;
}

/** Its index in the core module. */
export function hostCall(name: keyof HostCalls): number {
  return functionIndex(HOST_IMPORTS.findIndex((entry) => entry.name === name));
}
