// gr8 trace show
import type { CommandModule } from "yargs";
import { flag } from "../../values.ts";
import { type Filtered, noteTraces, openInput, print, withInputs } from "./input.ts";

interface Options extends Filtered {
  readonly file: string;
  readonly unfolded: boolean | undefined;
}

export const show: CommandModule<object, Options> = {
  command: "show <file>",
  describe: "Print a trace with its fields decoded and its polls folded",
  builder: (parser) => withInputs<Options>(parser, "file").option("unfolded", flag("Print every read of a poll")),
  async handler(args) {
    await noteTraces([args.file]);
    const { show } = await import("../../../trace/show.ts");
    await print(show(await openInput(args.file, args), !args.unfolded));
  },
};
