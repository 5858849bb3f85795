// Facts that files of version 1 do not hold, because they were fixed in that release. None of them may change.

import type { Board } from "../../board/board.ts";
import { partName } from "../../board/parts/index.ts";
import type { Fields } from "./values.ts";

export const FIRST_REVISION = 1;

/** The blocks that had registers. */
export const FIRST_BLOCKS = `CCM INTC DMA DRAMC CPUCTL SRAMC SID CE PWM TIMER STIMER PIO UART0 UART1 UART2 UART3 TWI0
  TWI1 TWI2 LRADC TP CIR PMU SPI0 SPI1 SPI2 MMC0 MMC1 MMC2 NFC TCON DEFE DEBE TVE HDMI IEP VE MALI USBPMU EHCI OHCI OTG
  USBPHY CODEC I2S OWA CSI EMAC KEYPAD`.split(/\s+/);

const PAGE_SIZE = 4096;
/** Pages of RAM were numbered through DRAM, and then through SRAM A, D and C. */
const MEMORIES = [
  { base: 0x4000_0000, pages: 0x1_0000 },
  { base: 0, pages: 12 },
  { base: 0x1_0000, pages: 1 },
  { base: 0x01d0_0000, pages: 0x100 },
];

/** The physical address of a numbered page, or undefined if there was no such page. */
export function addressOfPage(number: number): number | undefined {
  let rest = number;
  for (const { base, pages } of MEMORIES) {
    if (rest < pages) return base + rest * PAGE_SIZE;
    rest -= pages;
  }
  return undefined;
}

/** A board's parts were named `type@index`, by their place in its list. */
export function withPartsRenamed(pieces: Fields, { parts = [] }: Board): Fields {
  const names = new Map(parts.map((part, index) => [`${part.type}@${index}`, partName(part)]));
  const renamed = (name: string) => name.replace(/^[^/]+/, (part) => names.get(part) ?? part);
  return Object.fromEntries(Object.entries(pieces).map(([name, piece]) => [renamed(name), piece]));
}
