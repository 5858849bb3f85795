// The thread that compiles for every CPU in the process. The build makes it dist/compiler.js.
import { type MessagePort, workerData } from "node:worker_threads";
import { InstructionDecoder } from "../engine/decoder.ts";
import { compileModule } from "./compile.ts";
import type { CompiledModule, ModuleOrder } from "./order.ts";

const port = workerData as MessagePort;
const nothing = () => {};
const decoder = new InstructionDecoder({ probe: undefined }, nothing);
const memory = new WebAssembly.Memory({ initial: 1 });

/** V8 makes a function's machine code when it is first called, so each is called here, with no budget to do anything. */
function makeMachineCode({ module, regions }: CompiledModule): void {
  const standIns = WebAssembly.Module.imports(module).map(({ name }) => [name, name === "memory" ? memory : nothing]);
  const host = Object.fromEntries(standIns);
  const { exports } = new WebAssembly.Instance(module, { host });
  for (const { name, start } of regions) (exports[name] as (...operands: number[]) => unknown)(start, 0, 0, 0);
}

port.on("message", (order: ModuleOrder) => {
  const compiled = compileModule(order, decoder);
  makeMachineCode(compiled);
  port.postMessage(compiled);
});
port.postMessage("ready");
