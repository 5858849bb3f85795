// Wires the Ethernet controller to a PHY, and gives the host the far end of the cable.

import { Emac } from "../../../peripherals/emac/emac.ts";
import { Phy } from "../../../peripherals/emac/phy.ts";
import type { Connector } from "../connector.ts";
import { FOUR } from "../row.ts";

const PHY_ADDRESS = 1;

/** Frames have no checksum here. `plug` and `receive` are inputs: call them only between runs. */
export interface Cable {
  readonly isPlugged: boolean;
  /** False while a frame would go unheard. */
  readonly isListening: boolean;
  /** False while a frame would be lost; the next one should wait. */
  readonly hasRoom: boolean;
  plug(isPlugged: boolean): void;
  receive(frame: Uint8Array): void;
  /** Sets what runs as the guest sends each frame. */
  onTransmit(listener: (frame: Uint8Array) => void): void;
}

export function wireNetwork(chip: Connector): Cable {
  const { inputs } = chip.wiring.chassis;
  const phy = new Phy(chip.wiring.part("PHY"));
  const { context, irq, dma, pins } = chip.connect("EMAC");
  const data = (bus: "ETXD" | "ERXD") => FOUR.map((line) => pins[`${bus}${line}`]);
  const emac = new Emac(context, {
    phy,
    phyAddress: PHY_ADDRESS,
    interrupt: irq,
    receiveRequest: dma.rx,
    transmitRequest: dma.tx,
    pins: {
      transmit: [pins.txen, pins.txck, ...data("ETXD")],
      receive: [pins.rxdv, pins.rxck, ...data("ERXD")],
      management: [pins.mdc, pins.mdio],
    },
    sram: { name: "SRAM A3 and A4", owner: chip.sramOwners.SRAM_A3_A4_MAP },
  });
  return {
    get isPlugged() {
      return phy.isPlugged;
    },
    get isListening() {
      return emac.isListening;
    },
    get hasRoom() {
      return emac.hasRoom;
    },
    plug: inputs.define("ethernet.plug", (isPlugged: boolean) => phy.plug(isPlugged)),
    receive: inputs.define("ethernet.receive", (frame: Uint8Array) => emac.receive(frame)),
    onTransmit(listener) {
      phy.onTransmit = listener;
    },
  };
}
