// gr8 trace diff
import type { CommandModule } from "yargs";
import { UserError } from "../../../base/user-error.ts";
import { type Filtered, noteTraces, openInput, withInputs } from "./input.ts";
import { top } from "./top.ts";

interface Options extends Filtered {
  readonly a: string;
  readonly b: string;
  readonly top: number | undefined;
}

export const diff: CommandModule<object, Options> = {
  command: "diff <a> <b>",
  describe: "Compare two traces block by block, with what matters first; exits 1 if they differ",
  builder: (parser) =>
    withInputs<Options>(parser, "a", "b").option("top", top("actions or lines of each run to show for a block")),
  async handler(args) {
    if (args.a === "-" && args.b === "-") throw new UserError("Only one trace can come from standard input");
    await noteTraces([args.a, args.b]);
    const { diff } = await import("../../../trace/diff/diff.ts");
    const { differs, text } = await diff(await openInput(args.a, args), await openInput(args.b, args), args.top);
    process.stdout.write(text);
    process.exitCode = Number(differs);
  },
};
