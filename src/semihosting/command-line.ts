// Joins a program's arguments into the one line that semihosting passes.
import { UserError } from "../base/user-error.ts";

/** Start-up code splits the line at spaces. It knows both kinds of quote at the start of a word, and no escapes. */
function quoted(word: string): string {
  if (/^[^ "'][^ ]*$/.test(word)) return word;
  const quote = ['"', "'"].find((mark) => !word.includes(mark));
  if (quote) return `${quote}${word}${quote}`;
  throw new UserError(
    `The argument ${JSON.stringify(word)} needs quoting, but holds both kinds of quote. Use only one kind in it`,
  );
}

export function commandLineOf(words: readonly string[]): string {
  return words.map(quoted).join(" ");
}
