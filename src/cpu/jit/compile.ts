// Makes a WebAssembly module from an order. It touches nothing of a running CPU, so it can run on any thread.
import type { InstructionDecoder } from "../engine/decoder.ts";
import { REGION_SIGNATURE } from "../engine/dispatcher.ts";
import { PAGE_SIZE } from "../layout.ts";
import { assemble } from "../wasm/module.ts";
import { ModuleLayout } from "./module-layout.ts";
import type { CompiledModule, ModuleOrder } from "./order.ts";
import { buildRegion } from "./region.ts";
import { writeRegion } from "./region-writer.ts";

export function compileModule(order: ModuleOrder, decoder: InstructionDecoder): CompiledModule {
  const layout = new ModuleLayout(order.data);
  const made = order.regions.map((wanted, index) => {
    const region = buildRegion(wanted, decoder);
    const { page, nodes, nodeAt } = region;
    return {
      name: `${index}:${(page.ramPage * PAGE_SIZE + nodes[0]!.offset).toString(16)}`,
      signature: REGION_SIGNATURE,
      code: writeRegion(region, layout),
      start: region.start.number,
      size: nodes.reduce((total, { length }) => total + length, 0),
      entries: wanted.blocks.map(({ offset }) => (nodeAt.get(offset)!.isEntry ? nodeAt.get(offset)!.number : -1)),
    };
  });
  const { imports, data, sites } = layout;
  const bytes = assemble({ imports, tableSize: sites.length + 1, functions: made });
  const regions = made.map(({ name, size, start, entries }) => ({ name, size, start, entries }));
  return {
    module: new WebAssembly.Module(bytes),
    bytes: bytes.length,
    regions,
    data,
    sites,
  };
}
