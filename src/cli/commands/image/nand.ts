// The subcommands of gr8 image that only NAND has: import and export of raw dumps, and the injection of faults.
import type { Argv, CommandModule } from "yargs";
import { NAND_FAULTS } from "../../../../peripherals/parts/nand-faults.ts";
import { parseSize } from "../../../base/size.ts";
import { UserError } from "../../../base/user-error.ts";
import { placeOf } from "../../../host/files/place.ts";
import { commandFiles } from "../../files.ts";
import { single } from "../../values.ts";
import { print, type Target, targetArguments, withImage } from "./target.ts";

const argument = (describe: string) => ({ type: "string", demandOption: true, describe }) as const;
const nandArguments = (parser: Argv) => targetArguments(parser).positional("kind", argument("nand"));
const dumpArguments = (parser: Argv) =>
  nandArguments(parser).positional("dump", argument("Raw pages, each followed by its spare bytes"));

function checkKind({ kind }: Target): void {
  if (kind !== "nand") throw new UserError(`This is for nand, not "${kind}". The other images are plain files already`);
}

export const importDump: CommandModule<object, Target & { dump: string; size?: number }> = {
  command: "import <kind> <file> <dump>",
  describe: "Make a new NAND image from a raw dump",
  builder: (parser) =>
    dumpArguments(parser).option("size", single("size", "SIZE of the chip: 512M, 4G or 8G", parseSize)),
  async handler(args) {
    checkKind(args);
    const dumps = await import("../../../boot/media/nand/dump.ts");
    const files = await commandFiles([{ name: args.dump, role: "the dump" }]);
    print([await dumps.importDump(files, args.file, args.dump, args.size)]);
  },
};

export const exportDump: CommandModule<object, Target & { dump: string; size?: number }> = {
  command: "export <kind> <file> <dump>",
  describe: "Make a new raw dump from a NAND image",
  builder: (parser) =>
    dumpArguments(parser).option("size", single("size", "SIZE: only the start of the chip", parseSize)),
  async handler(args) {
    checkKind(args);
    const dumps = await import("../../../boot/media/nand/dump.ts");
    const files = await commandFiles([]);
    await withImage(files, args, "read", async (image) => {
      const summary = await dumps.exportDump(files, image, args.dump, args.size);
      // It must not end up in the dump.
      return placeOf(args.dump).standardStream === "stdout" ? [] : [summary];
    });
  },
};

export const inject: CommandModule<object, Target & { fault: string; offset: string; count?: string }> = {
  command: "inject <kind> <file> <fault> <offset> [count]",
  describe: "Put a bad block or flipped bits in a NAND image",
  builder: (parser) =>
    nandArguments(parser)
      .positional("fault", argument(Object.keys(NAND_FAULTS).join(", ")))
      .positional("offset", argument("In data bytes, such as 0x1000000 or 16M"))
      .positional("count", { type: "string", describe: "How many bits to flip" })
      .epilogue(
        Object.entries(NAND_FAULTS)
          .map(([name, { summary }]) => `${name}: ${summary}`)
          .join("\n"),
      ),
  async handler(args) {
    checkKind(args);
    const { describeFault, parseFault } = await import("../../../boot/media/nand/fault.ts");
    const { arrayIn } = await import("../../../boot/media/nand/file.ts");
    await withImage(await commandFiles([]), args, "write", (image) => {
      const array = arrayIn(image);
      const fault = parseFault(array.model, args.fault, args.offset, args.count);
      NAND_FAULTS[fault.name].apply(array, fault);
      return [describeFault(fault)];
    });
  },
};
