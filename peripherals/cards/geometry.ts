// The size of card that holds an image. A card can state only certain capacities, so the image is padded to one.

export const BLOCK = 512;
/** Above this, commands address blocks instead of bytes: SDHC, and eMMC's sector mode. */
export const LARGEST_STANDARD_CARD = 2 ** 31;
/** What both an SDHC card's size field and an eMMC's 32-bit sector count can express. */
export const LARGEST_CARD = 2 ** 41 - 2 ** 27;
/** Every capacity is a multiple of this: the unit of both layouts of the CSD register. */
export const CAPACITY_UNIT = 2 ** 19;

export function cardCapacity(imageSize: number): number {
  return Math.max(1, Math.ceil(imageSize / CAPACITY_UNIT)) * CAPACITY_UNIT;
}
