// The media that the boot ROM knows.

/** The order in which it tries them. */
export const BootOrder = { MMC0: 0, NAND: 1, MMC2: 2, SPI0: 3 } as const;

/** What it writes in the SPL's header for each. */
export const BootSource = { MMC0: 0, NAND: 1, MMC2: 2, SPI0: 3 } as const;
