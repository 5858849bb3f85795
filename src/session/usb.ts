// The session's end of the cable from the OTG port.

import { OTG_PORT } from "../chip/wiring/usb.ts";
import { SerialLine } from "../host/serial/line.ts";
import type { Session } from "./session.ts";

/** Plugs the cable in before power-on. Returns the line that leads to the guest's serial gadget. */
export function attachUsbCable({ machine, loop }: Session): SerialLine {
  const { sockets, serial } = machine.soc.usb;
  sockets[OTG_PORT].fit("cable");
  return new SerialLine("USB serial", serial, loop);
}
