// Reads the output of U-Boot's `md.l`, `md.w` and `md.b` and of GDB's `x/x` as reads, out of a whole console log if need be.
import { bareAccess, type Dialect, LineError, registersAt } from "./dialect.ts";

/** A terminal program may have put a time before the address. */
const LINE = /(?:^|[\s\]>"])(?:0x)?(?:0{8})?([\da-f]{8}):\s+((?:[\da-f]{2}){1,4}(?!\S).*|[\da-f]{5,}.*)/i;
const GDB_LINE = /^\s*0x([\da-f]{1,8})(?: <.*>)?:((?:\s+0x(?:[\da-f]{2}){1,4})+)\s*$/i;
/** What is left of a line whose values are damaged. */
const ADDRESS = /(?:^|[\s\]>"])(?:0x)?([\da-f]{8}):/i;
/** What is left of a line whose address is damaged: values, and then their characters. */
const VALUES = /\s((?:[\da-f]{8} ){4}|(?:[\da-f]{4} ){8}|(?:[\da-f]{2} ){16}) +(\S.*)$/i;
const RECAPTURE = "Capture the dump again, or delete the line";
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
  throw new LineError(cause, RECAPTURE);
}

/** Other lines of a log are noise, but to pass over one that belongs to a dump would lose registers without a word. */
function refuseIfDamaged(line: string, expected: number | undefined): void {
  const digits = ADDRESS.exec(line)?.[1];
  const address = Number.parseInt(digits ?? "", 16);
  if (digits && (address === expected || registersAt(address).length > 0))
    throw new LineError(`the values at ${digits} are not as md.l, md.w or md.b prints them`, RECAPTURE);
  const [, values, characters] = VALUES.exec(line) ?? [];
  if (values && characters!.replace(/\s/g, "").toLowerCase() === charactersOf(values.trim().split(" ")))
    throw new LineError("a line of a dump does not start with an address of eight digits and a colon", RECAPTURE);
}

export function dumpDialect(): Dialect {
  /** Where the last line of the dump ended. */
  let next: number | undefined;
  return {
    kind: "dump",
    parse(line, into) {
      const fromGdb = GDB_LINE.exec(line);
      const [, start, rest] = fromGdb ?? LINE.exec(line) ?? [];
      if (!rest) {
        refuseIfDamaged(line, next);
        return false;
      }
      const values = fromGdb ? rest.trim().replace(/0x/gi, "").split(/\s+/) : valuesIn(rest);
      const size = values[0]!.length / 2;
      for (const [index, digits] of values.entries()) {
        const address = (Number.parseInt(start!, 16) + index * size) >>> 0;
        next = address + size;
        const access = bareAccess({ ns: 0, op: "read", address, size, value: Number.parseInt(digits, 16) });
        // A dump runs over the gaps between registers too.
        if (access.reg || access.value) into.push(access);
      }
      return true;
    },
  };
}
