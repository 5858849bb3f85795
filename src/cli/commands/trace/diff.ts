// gr8 trace diff
import type { CommandModule } from "yargs";
import { UserError } from "../../../base/user-error.ts";
import { type Filtered, noteTraces, openInput, withInputs } from "./input.ts";

interface Options extends Filtered {
  readonly a: string;
  readonly b: string;
}

export const diff: CommandModule<object, Options> = {
  command: "diff <a> <b>",
  describe: "Find where two traces diverge and which registers end up different; exits 1 if they do",
  builder: (parser) => withInputs<Options>(parser, "a", "b"),
  async handler(args) {
    if (args.a === "-" && args.b === "-") throw new UserError("Only one trace can come from standard input");
    await noteTraces([args.a, args.b]);
    const { diff } = await import("../../../trace/diff/diff.ts");
    const { differs, text } = await diff(await openInput(args.a, args), await openInput(args.b, args));
    process.stdout.write(text);
    process.exitCode = Number(differs);
  },
};
