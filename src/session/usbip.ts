// Plugs the OTG port into a USB/IP server.
import { UserError } from "../base/user-error.ts";
import { USBIP_CABLE } from "../board/usb-socket.ts";
import { OTG_PORT } from "../chip/wiring/usb.ts";
import { listenError } from "../host/system-error.ts";
import { UsbipServer } from "../host/usbip/server.ts";
import { formatAddress, isLoopback } from "./gdb.ts";
import type { Address } from "./options/parsers.ts";
import type { Session } from "./session.ts";

type Parts = Pick<Session, "machine" | "loop" | "history" | "log" | "onClose" | "resume" | "usbipPort">;

export async function attachUsbip(session: Parts, address: Address): Promise<void> {
  const { machine, loop, history, log } = session;
  const socket = machine.usb.sockets[OTG_PORT];
  if (socket.holds) throw new UserError("--usbip: another option already uses the OTG port. Leave one of them out");
  socket.fit(USBIP_CABLE);

  const server = new UsbipServer({ cable: machine.usb.remote, loop, history, log });
  const { address: host, port } = await server.listen(address.host, address.port).catch((error) => {
    throw listenError("--usbip", formatAddress(address), error);
  });
  session.onClose(() => server.close());
  session.usbipPort = port;
  loop.serve(server);
  // A client can wait out a visit to the past, but it cannot follow the machine into another present.
  history.timeline.on("cut", () => server.unplug());
  machine.on("restore", () => history.replaying || server.unplug());

  const place = formatAddress({ host, port });
  machine.once(session.resume ? "restore" : "reset", () => {
    log.info({ usbip: true, host, port }, `USB/IP on ${place}`);
    if (!isLoopback(host)) log.warn(`Whoever can reach ${place} controls this machine: USB/IP has no password`);
  });
}
