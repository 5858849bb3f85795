// Reads the output of U-Boot's `md.l`, `md.w` and `md.b` as reads, out of a whole console log if need be.
import { bareAccess, type Dialect, LineError } from "./dialect.ts";

/** A terminal program may have put a time before the address. */
const LINE = /(?:^|[\s\]>"])(?:0x)?([\da-f]{8}):\s+((?:[\da-f]{2}){1,4}(?!\S).*|[\da-f]{5,}.*)/i;
const BYTES_PER_LINE = 16;

/** The column of characters that U-Boot prints after these values, in the form in which it is compared. */
function charactersOf(values: readonly string[]): string {
  const bytes = values.flatMap((digits) => [...Buffer.from(digits, "hex").reverse()]);
  const characters = bytes.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "."));
  return characters.join("").replaceAll(" ", "").toLowerCase();
}

/** On a short line the characters may look like values themselves, so they are checked against those before them. */
function valuesIn(text: string): string[] {
  const tokens = text.trim().split(/\s+/);
  const digits = tokens[0]!.length;
  const isValue = (token = "") => [2, 4, 8].includes(digits) && token.length === digits && /^[\da-f]+$/i.test(token);
  const full = (BYTES_PER_LINE * 2) / digits;
  let count = 0;
  while (count < full && isValue(tokens[count])) count++;
  for (let taken = 1; taken <= count; taken++) {
    const values = tokens.slice(0, taken);
    if (tokens.slice(taken).join("").toLowerCase() === charactersOf(values)) return values;
  }
  if (count === full || count === tokens.length) return tokens.slice(0, count);
  const cause = `"${tokens[count]!.slice(0, 20)}" is not a value as md.l, md.w or md.b prints it`;
  throw new LineError(cause, "Capture the dump again, or delete the line");
}

export function dumpDialect(): Dialect {
  return {
    kind: "dump",
    parse(line, into) {
      const [, start, rest] = LINE.exec(line) ?? [];
      if (!rest) return false;
      const values = valuesIn(rest);
      const size = values[0]!.length / 2;
      for (const [index, digits] of values.entries()) {
        const address = (Number.parseInt(start!, 16) + index * size) >>> 0;
        const access = bareAccess({ ns: 0, op: "read", address, size, value: Number.parseInt(digits, 16) });
        // A dump runs over the gaps between registers too.
        if (access.reg || access.value) into.push(access);
      }
      return true;
    },
  };
}
