// gr8 trace: works on saved traces. Each subcommand is a file, listed here.
import type { CommandModule } from "yargs";
import { diff } from "./diff.ts";
import { exportTrace } from "./export.ts";
import { show } from "./show.ts";
import { stats } from "./stats.ts";

// biome-ignore format: one line for each subcommand
const SUBCOMMANDS = [
  show,
  stats,
  diff,
  exportTrace,
] as readonly unknown[] as CommandModule[];

export const trace: CommandModule = {
  command: "trace",
  describe: "Show, summarise, compare and export saved traces",
  builder: (parser) =>
    parser
      .command(SUBCOMMANDS)
      .demandCommand(1, "Name what gr8 trace should do")
      .example("$0 trace show boot.jsonl --filter ccm,write", "What was written to the clock controller")
      .example("$0 trace stats boot.jsonl --untouched uart1", "What a driver never used of a block")
      .example("$0 trace diff good.jsonl bad.jsonl", "What two runs do differently")
      .example("$0 trace export boot.jsonl -o boot.html", "A report for the browser"),
  handler() {},
};
