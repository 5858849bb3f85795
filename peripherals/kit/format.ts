// How numbers are shown everywhere.

export function hex(value: number, digits = 8): string {
  return `0x${(value >>> 0).toString(16).padStart(digits, "0")}`;
}

/** To the nearest kHz. */
export function megahertz(hz: number): string {
  return `${Math.round(hz / 1e3) / 1e3} MHz`;
}
