// Monitor commands for the NAND chip: what it holds, and faults to put in it.

import { NandArray } from "../../../peripherals/parts/nand-array.ts";
import { NAND_FAULTS } from "../../../peripherals/parts/nand-faults.ts";
import { UserError } from "../../base/user-error.ts";
import { describeFault, parseFault } from "../../boot/media/nand/fault.ts";
import { describeNand } from "../../boot/media/nand/index.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { splitWords } from "./arguments.ts";
import type { MonitorCommand, MonitorGroup } from "./table.ts";

export function nandCommands({ machine }: { readonly machine: Pick<Gr8, "nand"> }): MonitorGroup {
  const { nand } = machine;
  const chip = () => {
    if (!nand.storage) throw new UserError("This board has no NAND chip. Give it one with --nand");
    return nand.storage;
  };
  const faults = Object.entries(NAND_FAULTS).map(
    ([name, { summary }]): MonitorCommand => ({
      name: `nand ${name}`,
      summary,
      ...(name === "flip" ? { arguments: "OFFSET [COUNT]", examples: ["nand flip 16M 17"] } : { arguments: "OFFSET" }),
      run(args) {
        const [offset = "", count] = splitWords(args, 2);
        const fault = parseFault(nand.model, name, offset, count);
        const { path, writeProtected } = chip();
        if (writeProtected) throw new UserError(`${path} is read-only. Use --ephemeral, or a copy`);
        if (!nand.inject(fault)) throw new UserError(`${path} cannot be written; the log says why`);
        return describeFault(fault);
      },
    }),
  );
  const run = () => [`Image: ${chip().path}`, ...describeNand(new NandArray(nand.model, chip()))].join("\n");
  return {
    title: "Storage",
    commands: [{ name: "nand", summary: "Say what the NAND chip holds", looks: true, run }, ...faults],
  };
}
