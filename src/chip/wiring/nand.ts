// Wires the NAND controller to its chip, whose cells are in an image file or else in memory.

import { Nfc } from "../../../peripherals/nand/nfc.ts";
import { NandArray } from "../../../peripherals/parts/nand-array.ts";
import { NandChip } from "../../../peripherals/parts/nand-chip.ts";
import { NAND_FAULTS, type NandFault } from "../../../peripherals/parts/nand-faults.ts";
import { NAND_MODELS } from "../../../peripherals/parts/nand-models.ts";
import { type Board, nandOf } from "../../board/board.ts";
import type { Media } from "../../board/media/media.ts";
import { MemoryImage } from "../../board/media/memory-image.ts";
import type { Connector } from "../connector.ts";

export function wireNand(chip: Connector, board: Board, media: Media) {
  const { wiring } = chip;
  const hasChip = (board.nand ?? "none") !== "none";
  const slot = media.slot("NAND", hasChip ? media.add("nand", new MemoryImage("(in memory)")) : undefined);
  const model = NAND_MODELS[nandOf(board)];
  const socket = {
    model,
    get storage() {
      return slot.storage;
    },
    /** An input. False if there is no chip, or its image could not be written. */
    inject: wiring.chassis.inputs.define("nand.fault", (fault: NandFault): boolean => {
      const { storage } = socket;
      return storage !== undefined && NAND_FAULTS[fault.name].apply(new NandArray(model, storage), fault);
    }),
  };
  const { context, irq, gate, clocks, dma, pins } = chip.connect("NFC");
  const { ce0, rb0, ...others } = pins;
  new Nfc(context, {
    busClock: gate,
    clock: clocks.module,
    interrupt: irq,
    request: dma.data,
    chip: new NandChip(wiring.part("NAND"), model, socket),
    pins: Object.values(others),
    enablePin: ce0,
    readyPin: rb0,
  });
  return socket;
}
