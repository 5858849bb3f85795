// gr8 usb-exec: runs a host tool so that it sees the device of a USB/IP server.
import type { CommandModule } from "yargs";
import { UserError } from "../../base/user-error.ts";
import { type Address, tcpAddress } from "../../session/options/parsers.ts";
import { single } from "../values.ts";

interface Options {
  usbip: Address;
}

export const usbExec: CommandModule<object, Options> = {
  command: "usb-exec",
  describe: "Run a host tool, such as sunxi-fel or fastboot, on the board's USB port",
  builder: (parser) =>
    parser
      .usage("$0 usb-exec --usbip [HOST:]PORT -- COMMAND...\n\nRun a host tool on the board's USB port")
      .strict(false)
      .strictOptions()
      .options({
        usbip: { ...single("usbip", "[HOST:]PORT, as given to gr8 run or serve", tcpAddress), demandOption: true },
      })
      .example("$0 usb-exec --usbip 3240 -- sunxi-fel ver", "Ask the boot ROM for the chip's ID")
      .example("$0 usb-exec --usbip 3240 -- sh flash.sh", "Run several tools in turn"),
  async handler({ usbip, _: words }) {
    const [program, ...args] = words.slice(1).map(String);
    if (!program) throw new UserError("Name a command after --, as in: gr8 usb-exec --usbip 3240 -- sunxi-fel ver");
    await (await import("../usb-exec.ts")).runWithDevice(usbip, program, args);
  },
};
