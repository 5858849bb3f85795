// The core: the dispatcher, the interpreter and the natives, as instances for one CPU.
import type { Shadow } from "../probe/shadow.ts";
import { assembleCore } from "./dispatcher.ts";
import { coreBytes, nativesBytes } from "./fixed-modules.ts";
import type { HostCalls } from "./host-calls.ts";

export interface Core {
  /** Runs until the budget is spent, or for some thousands of turns of its loop. */
  dispatch(): void;
  interpret(step: number): void;
  /** By name, all that compiled code may call. */
  readonly functions: WebAssembly.ModuleImports;
}

let nativesModule: WebAssembly.Module | undefined;
let plainModule: WebAssembly.Module | undefined;

/** With `shadow`, the core serves a probe. */
export function instantiateCore(
  memory: WebAssembly.Memory,
  table: WebAssembly.Table,
  calls: HostCalls,
  shadow: Shadow | undefined,
  isCounted: boolean,
): Core {
  nativesModule ??= new WebAssembly.Module(nativesBytes());
  plainModule ??= new WebAssembly.Module(coreBytes());
  const module = shadow || isCounted ? new WebAssembly.Module(assembleCore(shadow, isCounted)) : plainModule;
  const natives = new WebAssembly.Instance(nativesModule, { host: { memory } }).exports;
  const { exports } = new WebAssembly.Instance(module, { host: { ...natives, ...calls, memory, table } });
  const { dispatch, interpret } = exports as unknown as Core;
  return { dispatch, interpret, functions: { ...natives, ...calls, ...exports, memory } };
}
