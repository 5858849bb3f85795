// gr8 trace export
import type { CommandModule } from "yargs";
import { UserError } from "../../../base/user-error.ts";
import { EXPORT_FORMATS, formatOfPath } from "../../../trace/export/index.ts";
import { oneOf, single, text } from "../../values.ts";
import { type Filtered, noteTraces, openInput, print, withInputs } from "./input.ts";

interface Options extends Filtered {
  readonly file: string;
  readonly format: string | undefined;
  readonly output: string | undefined;
}

const NAMES = Object.keys(EXPORT_FORMATS);

export const exportTrace: CommandModule<object, Options> = {
  command: "export <file>",
  describe: "Convert a trace to an HTML report, or for Perfetto, waveform viewers or spreadsheets",
  builder: (parser) =>
    withInputs<Options>(parser, "file")
      .option("format", single("format", `${NAMES.join("|")}; by default, as the output's name ends`, oneOf(NAMES)))
      .option("output", { ...single("output", "FILE: gzip for .gz; default standard output", text), alias: "o" }),
  async handler(args) {
    const { file, output = "-" } = args;
    const format = args.format ?? formatOfPath(output);
    if (!format)
      throw new UserError(`Which format? Add --format ${NAMES.join("|")}, or name one such as -o trace.html`);
    if (format === "perfetto" && output === "-" && process.stdout.isTTY) {
      throw new UserError("Perfetto's format is binary. Add -o FILE.pftrace");
    }
    const files = await noteTraces([file], { prints: output === "-" });
    const content = (await EXPORT_FORMATS[format]!.load())(await openInput(file, args));
    if (output === "-") return print(content);
    const { compressedFor } = await import("../../../trace/gzip.ts");
    await files.saveAll({ name: output, role: "-o" }, compressedFor(output, content));
  },
};
