// The modules that are the same in every run. The build replaces this file with their bytes, to save making them at each
// start.
import "../isa/instruction-set.ts";
import { assembleNatives } from "../wasm/module.ts";
import { assembleCore } from "./dispatcher.ts";

export const nativesBytes = () => assembleNatives();
export const coreBytes = () => assembleCore();
