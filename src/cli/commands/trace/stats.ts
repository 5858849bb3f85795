// gr8 trace stats
import type { CommandModule } from "yargs";
import { repeated, text } from "../../values.ts";
import { type Filtered, noteTraces, openInput, withInputs } from "./input.ts";
import { top, USUAL_ROWS } from "./top.ts";

interface Options extends Filtered {
  readonly file: string;
  readonly top: number | undefined;
  readonly untouched: string[] | undefined;
}

const UNTOUCHED =
  "[BLOCK]: list instead the registers and fields that the run never touched; alone, of every block used";

export const stats: CommandModule<object, Options> = {
  command: "stats <file>",
  describe: "List the busiest registers and callers and the longest polls, or what a run never touched",
  builder: (parser) =>
    withInputs<Options>(parser, "file")
      .option("top", top("rows in each table"))
      .option("untouched", { ...repeated("untouched", UNTOUCHED, text, true), requiresArg: false }),
  async handler(args) {
    await noteTraces([args.file]);
    if (args.untouched) {
      const { blocksNamed, untouched } = await import("../../../trace/untouched.ts");
      const named = args.untouched.map(blocksNamed);
      const alsoUsed = named.some((blocks) => blocks.length === 0);
      process.stdout.write(await untouched(await openInput(args.file, args), named.flat(), alsoUsed));
      return;
    }
    const { stats } = await import("../../../trace/stats.ts");
    process.stdout.write(await stats(await openInput(args.file, args), args.top ?? USUAL_ROWS));
  },
};
