// gr8 trace show
import type { CommandModule } from "yargs";
import { UserError } from "../../../base/user-error.ts";
import { TRANSACTION_VIEWS, type TransactionView } from "../../../trace/transactions/views.ts";
import { flag, oneOf, single } from "../../values.ts";
import { type Filtered, noteTraces, openInput, print, withInputs } from "./input.ts";

interface Options extends Filtered {
  readonly file: string;
  readonly unfolded: boolean | undefined;
  readonly transactions: TransactionView | undefined;
}

export const show: CommandModule<object, Options> = {
  command: "show <file>",
  describe: "Print a trace with its fields decoded, and its polls and bus transactions folded",
  builder: (parser) =>
    withInputs<Options>(parser, "file")
      .option("unfolded", flag("Print every record on a line of its own"))
      .option(
        "transactions",
        single("transactions", "closed (the default), open to list their accesses, or off", oneOf(TRANSACTION_VIEWS)),
      ),
  async handler(args) {
    if (args.unfolded && (args.transactions ?? "off") !== "off")
      throw new UserError(`--unfolded shows no transactions. Leave out either it or --transactions`);
    await noteTraces([args.file]);
    const { show } = await import("../../../trace/show.ts");
    await print(show(await openInput(args.file, args), !args.unfolded, args.transactions ?? "closed"));
  },
};
