// Sizes in bytes, as users write and read them.

export const MiB = 2 ** 20;

const UNITS = ["bytes", "KiB", "MiB", "GiB", "TiB"];

/** `512`, `0x2000`, `64M` or `1.5GiB`; every unit is a power of 1024. Throws an Error that says what it expected. */
export function parseSize(text: string): number {
  const [, number, unit = ""] = /^(0x[\da-f]+|\d+(?:\.\d+)?)(?:([kmgt])(?:i?b)?)?$/i.exec(text) ?? [];
  const size = Number(number) * 1024 ** (unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0);
  if (!Number.isSafeInteger(size)) throw new Error("expected a number of bytes, such as 4096, 64M or 2G");
  return size;
}

export function formatSize(size: number): string {
  const power = Math.min(Math.floor(Math.log2(size || 1) / 10), UNITS.length - 1);
  return `${Number((size / 1024 ** power).toFixed(2))} ${UNITS[power]}`;
}
