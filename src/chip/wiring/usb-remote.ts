// Wires the far end of the USB/IP cable. What it finds there is the boot ROM in FEL mode, or else the guest's gadget.
import { type UsbDevice, UsbPort } from "../../../peripherals/usb/bus.ts";
import { RemoteHost } from "../../../peripherals/usb/remote-host.ts";
import type { TransferRequest } from "../../../peripherals/usb/transfer.ts";
import type { OtgPhy } from "../../../peripherals/usb-phy/phy.ts";
import { USBIP_CABLE, type UsbSocket } from "../../board/usb-socket.ts";
import type { Wiring } from "../../machine/wiring.ts";

interface RemoteWires {
  readonly socket: UsbSocket;
  readonly gadget: UsbPort;
  readonly phy: OtgPhy;
}

export function wireRemoteHost(wiring: Wiring, { socket, gadget, phy }: RemoteWires) {
  const { inputs } = wiring.chassis;
  const isPlugged = () => socket.holds === USBIP_CABLE;
  /** The boot ROM fills this in. Its driver is not modelled, so its device does not go through the controller. */
  const rom = { device: (): UsbDevice | undefined => undefined, onTakeOver: () => {} };
  const port = new UsbPort(() => (isPlugged() ? (rom.device() ?? gadget.device) : undefined));
  const host = new RemoteHost(wiring.part("USB0/remote"), port);
  gadget.onChange(() => port.changed());
  phy.onSetUp(() => rom.onTakeOver());
  return {
    host,
    port,
    rom,
    isPlugged,
    submit: inputs.define("usb0.submit", (request: TransferRequest) => host.submit(request)),
    cancel: inputs.define("usb0.cancel", (id: number | null) => host.cancel(id)),
    resetDevice: inputs.define("usb0.reset", () => host.resetDevice()),
  };
}
