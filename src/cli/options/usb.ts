// The USB keyboard. Disks are among the media, and the cable to a computer among the serial lines.
import { optionGroup } from "./group.ts";
import { oneOf, repeated } from "./values.ts";

export const usb = optionGroup({
  title: "Console",
  options: {
    "usb-keyboard": repeated("usb-keyboard", "N: a keyboard on USB port 1 (host) or 0 (OTG)", oneOf(["0", "1"])),
  },
  apply({ machine }, args) {
    for (const port of args["usb-keyboard"] ?? []) machine.soc.usb.sockets[port].fit("keyboard");
  },
});
