// Arm semihosting: the guest's console, arguments, exit and file calls, served by the host.

import { UserError } from "../../base/user-error.ts";
import { attachStderr } from "../../host/serial/stdio.ts";
import { optionGroup } from "./group.ts";
import { flag, single, text } from "./values.ts";

/** What this group needs to know beyond its own options. */
interface Others {
  /** The command's name, then the words after `--`. */
  readonly _?: readonly string[];
  readonly replay?: string;
}

export const semihosting = optionGroup({
  title: "Debugging",
  options: {
    semihosting: flag("Serve the guest's semihosting calls: console, heap, exit, and the arguments after --"),
    "semihosting-dir": single("semihosting-dir", "FOLDER: the same, and let it use files below this folder", text),
  },
  async apply(session, args) {
    const { enableSemihosting, guestConsole, prepareArguments } = await import("../../session/semihosting.ts");
    const { _: [, ...words] = [], replay } = args as Others;
    if (replay !== undefined && words.length > 0)
      throw new UserError("A recording holds its program's arguments. Leave out what follows --");
    const folder = args["semihosting-dir"];
    const isWanted = args.semihosting || folder !== undefined;
    if (isWanted) enableSemihosting(session, folder);
    const giveArguments = prepareArguments(session, words);
    session.onPowerOn(() => {
      // A snapshot brings settings of its own, which stand only where the user has given none.
      if (isWanted && replay === undefined) enableSemihosting(session, undefined);
      if (!session.resume || words.length > 0) giveArguments();
    });
    attachStderr(guestConsole(session).errors);
  },
});
