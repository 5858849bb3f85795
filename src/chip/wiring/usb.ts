// Wires USB0, the OTG port, and USB1, the host port: each from its socket through its PHY to its controllers.

import type { Ccm } from "../../../peripherals/ccm/ccm.ts";
import { Ehci } from "../../../peripherals/ehci/ehci.ts";
import { Ohci } from "../../../peripherals/ohci/ohci.ts";
import { Otg } from "../../../peripherals/otg/otg.ts";
import { SerialPort } from "../../../peripherals/uart/port.ts";
import type { UsbPort } from "../../../peripherals/usb/bus.ts";
import { Computer } from "../../../peripherals/usb/computer.ts";
import { EthernetDriver } from "../../../peripherals/usb/ethernet-driver.ts";
import { hostPhy, OtgPhy } from "../../../peripherals/usb-phy/phy.ts";
import type { Board } from "../../board/board.ts";
import type { Media } from "../../board/media/media.ts";
import type { Pins } from "../../board/pins.ts";
import { UsbSocket } from "../../board/usb-socket.ts";
import type { Connector } from "../connector.ts";
import { wireRemoteHost } from "./usb-remote.ts";

export const OTG_PORT = 0;
export const HOST_PORT = 1;

interface UsbWires {
  readonly ccm: Pick<Ccm, "usbPhysReleased">;
  readonly pins: Pins;
  readonly media: Media;
}

/** A device comes with an adapter that grounds ID and supplies VBUS. A cable from a computer only supplies VBUS. */
function wireOtgPins(pins: Pins, { usb = {} }: Board, socket: UsbSocket): void {
  const sense = (key: "id" | "vbusDetect", active: "low" | "high", isActive: () => boolean) => {
    if (!usb[key]) return;
    const pin = pins.named(`usb.${key}`, usb[key]);
    pins.rest(pin, active === "low" ? "pull-up" : "pull-down");
    socket.onPlug(() => pins.apply(pin, isActive() ? active : null));
  };
  sense("id", "low", () => socket.port.device !== undefined);
  sense("vbusDetect", "high", () => socket.holds !== undefined);
}

function behindPowerSwitch(pins: Pins, { usb }: Board, socket: UsbPort): UsbPort {
  if (!usb?.hostPower) return socket;
  const pin = pins.named("usb.hostPower", usb.hostPower);
  pins.rest(pin, "pull-down");
  const port = socket.through(() => pins.status(pin).level);
  pins.onChange((name) => name === pin && port.changed());
  return port;
}

function wireHost(chip: Connector, ccm: UsbWires["ccm"], socket: UsbPort): void {
  const { wiring } = chip;
  const port = hostPhy(chip.connect("USBPMU").context, ccm.usbPhysReleased[HOST_PORT], socket);
  const [ehci, ohci] = [chip.connect("EHCI"), chip.connect("OHCI")];
  const { companion } = new Ehci(ehci.context, { irq: ehci.irq, memory: wiring.dma("EHCI"), port });
  new Ohci(ohci.context, { irq: ohci.irq, memory: wiring.dma("OHCI"), port: companion, clock: ohci.clocks.module });
}

export function wireUsb(chip: Connector, board: Board, { ccm, pins, media }: UsbWires) {
  const { wiring } = chip;
  const { inputs } = wiring.chassis;
  const socket = (number: number) => new UsbSocket(wiring.part(`USB${number}`), number, media, inputs);
  const sockets = [socket(OTG_PORT), socket(HOST_PORT)] as const;
  wireHost(chip, ccm, behindPowerSwitch(pins, board, sockets[HOST_PORT].port));

  const otgSocket = sockets[OTG_PORT];
  wireOtgPins(pins, board, otgSocket);
  const otg = chip.connect("OTG");
  const phy = new OtgPhy(chip.connect("USBPHY").context, ccm.usbPhysReleased[OTG_PORT], otgSocket.port);
  const controller = new Otg(otg.context, {
    irq: otg.irq,
    phy,
    sram: { name: "SRAM D", owner: chip.sramOwners.SRAM_D_MAP },
    hasCable: () => otgSocket.hasCable,
  });
  const upstream = controller.upstream.through(() => otgSocket.holds === "cable");
  const context = wiring.part("USB0/computer");
  const line = new SerialPort(context);
  const ethernet = new EthernetDriver(wiring.part("USB0/ethernet"), upstream);
  const computer = new Computer(context, upstream, line, ethernet);
  const receive = inputs.define("usb0.receive", (bytes: number[]) => line.send(bytes));
  /** The host's end of the gadget's serial port. `receive` is an input. */
  const serial = {
    get waiting() {
      return line.waiting;
    },
    get room() {
      return line.room;
    },
    onTransmit: (listener: (byte: number) => void) => line.onTransmit(listener),
    receive: (bytes: Uint8Array) => receive([...bytes]),
  };
  const remote = wireRemoteHost(wiring, { socket: otgSocket, gadget: controller.upstream, phy });
  return { sockets, computer, remote, serial, ethernet, seeksHost: () => controller.seeksHost };
}
