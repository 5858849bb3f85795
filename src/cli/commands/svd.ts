// gr8 svd: exports the register map.
import type { CommandModule } from "yargs";
import { UserError } from "../../base/user-error.ts";
import { EXPORT_FORMATS, type ExportFormat } from "../../svd/formats.ts";
import { commandFiles } from "../files.ts";
import { oneOf, single, text } from "../values.ts";

interface Options {
  format: ExportFormat | undefined;
  output: string | undefined;
}

export const svd: CommandModule<object, Options> = {
  command: "svd",
  describe: "Export the register map",
  builder: (parser) =>
    parser
      .options({
        format: single(
          "format",
          "svd (CMSIS-SVD), elf (symbols for GDB), c (a header) or json; by default as the file's name suggests, else svd",
          oneOf(EXPORT_FORMATS),
        ),
        output: { ...single("output", "The file to write, instead of stdout", text), alias: "o" },
      })
      .example("$0 svd -o gr8.svd", "For an IDE's peripheral view")
      .example("$0 svd --format elf -o gr8.elf", "For GDB: add-symbol-file gr8.elf, then p CCM.PLL5_CFG_REG"),
  async handler({ format: chosen, output = "-" }) {
    const format = chosen ?? formatOfName(output);
    if (format === "elf" && output === "-" && process.stdout.isTTY) {
      throw new UserError("--format elf is binary, and stdout is a terminal. Name a file with -o");
    }
    const { EXPORTERS } = await import("../../svd/index.ts");
    const { PLACEMENTS } = await import("../../chip/blocks.ts");
    const contents = EXPORTERS[format](PLACEMENTS);
    if (output === "-") return void process.stdout.write(contents);
    const files = await commandFiles([], { prints: false });
    await files.saveAll({ name: output, role: "-o", contents: format === "elf" ? "an ELF file" : undefined }, [
      contents,
    ]);
  },
};

function formatOfName(path: string): ExportFormat {
  const name = path.toLowerCase();
  return name.endsWith(".h") ? "c" : (EXPORT_FORMATS.find((format) => name.endsWith(`.${format}`)) ?? "svd");
}
