// Finds a text in console output as it appears, a byte at a time.

const CARRIAGE_RETURN = 13;

/** The function is true for each byte that completes `text`. Carriage returns count on neither side. */
export function textMatcher(text: string): (byte: number) => boolean {
  const wanted = Buffer.from(text.replaceAll("\r", ""));
  const recent = Buffer.alloc(wanted.length);
  return (byte) => {
    if (byte === CARRIAGE_RETURN) return false;
    recent.copyWithin(0, 1)[recent.length - 1] = byte;
    return byte === wanted.at(-1) && recent.equals(wanted);
  };
}
