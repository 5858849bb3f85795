// Reads the text files that users hand us, whichever editor or shell saved them.

type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** Without a byte order mark, UTF-16 gives itself away by the zero half of a leading ASCII character. */
export function encodingOf([first, second]: Uint8Array): Encoding {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

/** Text with no byte order mark, and `\n` for every line ending. Bytes that are not valid UTF-8 are read as Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: encoding === "utf-8" }).decode(bytes);
  } catch {
    text = new TextDecoder("latin1").decode(bytes);
  }
  return text.replace(/\r\n?/g, "\n");
}
