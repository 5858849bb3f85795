// Keeps what a guest or a file puts into the debugger's console from steering the user's terminal.
import { printable } from "../../base/printable.ts";

/** Newlines and tabs stay, since they are the layout. */
export function printableLines(text: string): string {
  return text.replace(/[^\n\t]+/g, printable);
}
