// Wires the SD/MMC controllers and their cards, the flash chip on SPI0, and the FEL pin.

import { Card } from "../../../peripherals/cards/card.ts";
import { Mmc } from "../../../peripherals/mmc/mmc.ts";
import { SpiNor } from "../../../peripherals/parts/spi-nor.ts";
import type { SpiBus } from "../../../peripherals/spi/bus.ts";
import type { StorageSlot } from "../../../peripherals/storage/storage.ts";
import { UserError } from "../../base/user-error.ts";
import type { Board, OnPin } from "../../board/board.ts";
import { FelPin } from "../../board/media/fel-pin.ts";
import { Media } from "../../board/media/media.ts";
import type { Pins } from "../../board/pins.ts";
import type { Wiring } from "../../machine/wiring.ts";
import type { Connector } from "../connector.ts";

export const MMC_NUMBERS = [0, 1, 2] as const;

interface StorageWires {
  readonly pins: Pins;
  readonly spi: readonly SpiBus[];
}

function wireCardDetect(pins: Pins, slot: StorageSlot, key: string, { pin, activeLow }: OnPin): void {
  const name = pins.named(key, pin);
  pins.rest(name, activeLow ? "pull-up" : "pull-down");
  slot.onChange(() => pins.apply(name, slot.storage ? (activeLow ? "low" : "high") : null));
}

/** Without an image there is no chip, and the chip select is free for another part. */
function wireFlash(wiring: Wiring, slot: StorageSlot, bus: SpiBus): void {
  const flash = new SpiNor(wiring.part("SPI NOR"), slot);
  bus.attachWhile(0, flash, () => slot.storage !== undefined);
  slot.onChange(() => {
    if (slot.storage && bus.at(0) !== flash)
      throw new UserError("--spi-nor: the board has another part on chip select 0 of SPI0");
  });
}

export function wireStorage(chip: Connector, board: Board, { pins, spi }: StorageWires) {
  const { wiring } = chip;
  const media = new Media(wiring.part("media"), wiring.chassis.inputs);
  for (const number of MMC_NUMBERS) {
    const name = `MMC${number}` as const;
    const {
      context,
      irq,
      clocks,
      pins: { clk, cmd, ...data },
    } = chip.connect(name);
    const slot = media.slot(name);
    new Mmc(context, {
      irq,
      clock: clocks.module,
      clockRegister: `CCM.SD${number}_SCLK_CFG_REG`,
      memory: wiring.dma(name),
      card: new Card(context.child("card"), slot, number + 1),
      clockPin: clk,
      commandPin: cmd,
      dataPins: Object.values(data),
    });
    const detect = board.cardDetect?.[name];
    if (detect) wireCardDetect(pins, slot, `cardDetect.${name}.pin`, detect);
  }
  wireFlash(wiring, media.slot("SPI0"), spi[0]!);
  return { media, felPin: new FelPin(wiring) };
}
