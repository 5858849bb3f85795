// Arm semihosting: the guest's console, exit and file calls, served by the host.
import { optionGroup } from "./group.ts";
import { flag, single, text } from "./values.ts";

export const semihosting = optionGroup({
  title: "Debugging",
  options: {
    semihosting: flag("Serve the guest's semihosting calls for the console and exit"),
    "semihosting-dir": single("semihosting-dir", "FOLDER: the same, and let it use files below this folder", text),
  },
  async apply(session, args) {
    const folder = args["semihosting-dir"];
    if (!args.semihosting && folder === undefined) return;
    const { enableSemihosting } = await import("../../session/semihosting.ts");
    enableSemihosting(session, folder);
  },
});
