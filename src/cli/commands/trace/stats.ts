// gr8 trace stats
import type { CommandModule } from "yargs";
import { single } from "../../values.ts";
import { type Filtered, noteTraces, openInput, withInputs } from "./input.ts";

interface Options extends Filtered {
  readonly file: string;
  readonly top: number | undefined;
}

const USUAL_ROWS = 10;

function rows(value: string): number {
  if (!/^[1-9]\d{0,3}$/.test(value)) throw new Error("expected a number from 1 to 9999");
  return Number(value);
}

export const stats: CommandModule<object, Options> = {
  command: "stats <file>",
  describe: "List the busiest registers and callers, and the longest polls",
  builder: (parser) =>
    withInputs<Options>(parser, "file").option(
      "top",
      single("top", `N: rows in each table; default ${USUAL_ROWS}`, rows),
    ),
  async handler(args) {
    await noteTraces([args.file]);
    const { stats } = await import("../../../trace/stats.ts");
    process.stdout.write(await stats(await openInput(args.file, args), args.top ?? USUAL_ROWS));
  },
};
