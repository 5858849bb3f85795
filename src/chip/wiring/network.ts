// Wires the Ethernet controller to a PHY, and gives the host the far end of its cable and of a USB Ethernet gadget.

import { Emac } from "../../../peripherals/emac/emac.ts";
import { Phy } from "../../../peripherals/emac/phy.ts";
import type { EthernetDriver } from "../../../peripherals/usb/ethernet-driver.ts";
import type { Connector } from "../connector.ts";
import { FOUR } from "../row.ts";

const PHY_ADDRESS = 1;
/** The inputs whose argument is a frame for the guest. */
export const FRAME_INPUTS = { receive: "ethernet.receive", answer: "ethernet.answer", gadget: "usb0.frame" } as const;

/** One of the guest's interfaces. Frames have no checksum here. Those for the guest are inputs, given between runs. */
export interface Station {
  /** False while a frame would go unheard. */
  readonly isListening: boolean;
  /** False while a frame would be lost; the next one should wait. */
  readonly hasRoom: boolean;
  receive(frame: Uint8Array): void;
  /**
   * As `receive`, but as soon as the interface can take it. A guest that gets its answer before it has gone to sleep
   * runs far fewer instructions for each exchange.
   */
  answer(frame: Uint8Array): void;
  /** Sets what runs as the guest sends each frame. */
  onTransmit(listener: (frame: Uint8Array) => void): void;
}

/** The EMAC's interface, and what shares its network. `plug` and `write` are inputs too. */
export interface Cable extends Station {
  readonly isPlugged: boolean;
  readonly gadget: Station;
  /** What the far end must remember. The guest never sees it, but snapshots and history keep it with the machine. */
  readonly memo: { readonly text: string; write(text: string): void };
  /** Before power-on: the board starts out with the cable plugged in. */
  fit(): void;
  plug(isPlugged: boolean): void;
}

function wireGadget({ wiring }: Connector, driver: EthernetDriver): Station {
  const receive = wiring.chassis.inputs.define(FRAME_INPUTS.gadget, (frame: Uint8Array) => driver.receive(frame));
  return {
    get isListening() {
      return driver.isListening;
    },
    get hasRoom() {
      return driver.hasRoom;
    },
    receive,
    answer: receive,
    onTransmit(listener) {
      driver.onTransmit = listener;
    },
  };
}

function wireMemo({ wiring }: Connector): Cable["memo"] {
  const memo = wiring.part("network").state("memo", () => ({ text: "" }));
  return {
    get text() {
      return memo.text;
    },
    write: wiring.chassis.inputs.define("ethernet.memo", (text: string) => {
      memo.text = String(text);
    }),
  };
}

export function wireNetwork(chip: Connector, gadgetDriver: EthernetDriver): Cable {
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
    gadget: wireGadget(chip, gadgetDriver),
    memo: wireMemo(chip),
    get isPlugged() {
      return phy.isPlugged;
    },
    get isListening() {
      return emac.isListening;
    },
    get hasRoom() {
      return emac.hasRoom;
    },
    fit: () => phy.plug(true),
    plug: inputs.define("ethernet.plug", (isPlugged: boolean) => phy.plug(isPlugged)),
    receive: inputs.define(FRAME_INPUTS.receive, (frame: Uint8Array) => emac.receive(frame)),
    answer: inputs.define(FRAME_INPUTS.answer, (frame: Uint8Array) => emac.receive(frame, true)),
    onTransmit(listener) {
      phy.onTransmit = listener;
    },
  };
}
