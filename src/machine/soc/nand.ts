// Wires the NAND controller to its chip, whose cells are in an image file or else in memory.
import { Nfc } from "../../../peripherals/nand/nfc.ts";
import { NandArray } from "../../../peripherals/parts/nand-array.ts";
import { NandChip } from "../../../peripherals/parts/nand-chip.ts";
import { NAND_FAULTS, type NandFault } from "../../../peripherals/parts/nand-faults.ts";
import type { Pio } from "../../../peripherals/pio/pio.ts";
import type { Board } from "../boards.ts";
import type { Media } from "../media/media.ts";
import { MemoryImage } from "../media/memory-image.ts";
import { NAND } from "../memory-map/nand.ts";
import type { Wiring } from "../wiring.ts";
import type { System } from "./system.ts";

interface NandWires {
  readonly system: System;
  readonly pio: Pio;
  readonly media: Media;
}

export function wireNand(wiring: Wiring, board: Board, { system, pio, media }: NandWires) {
  const hasChip = (board.nand ?? "none") !== "none";
  const slot = media.slot("NAND", hasChip ? media.add("nand", new MemoryImage("(in memory)")) : undefined);
  const socket = {
    get storage() {
      return slot.storage;
    },
    /** An input. False if there is no chip, or its image could not be written. */
    inject: wiring.chassis.inputs.define("nand.fault", (fault: NandFault): boolean => {
      const { storage } = socket;
      return storage !== undefined && NAND_FAULTS[fault.name].apply(new NandArray(storage), fault);
    }),
  };
  new Nfc(wiring.block(NAND.NFC), {
    busClock: system.clocks["ahb-nand"],
    clock: system.clocks.nand,
    interrupt: wiring.interrupt(NAND.NFC),
    request: system.dmaRequests.nand,
    chip: new NandChip(wiring.part("NAND"), socket),
    pins: ["NWE", "NDQ0"].map((signal) => pio.signal(signal)),
  });
  return socket;
}
