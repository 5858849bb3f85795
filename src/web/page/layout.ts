// Puts a board's keys where a typist expects them. A board file lists them as they are wired, which is seldom so.
import type { Hello } from "../protocol.ts";

const TYPEWRITER = [
  "esc 1 2 3 4 5 6 7 8 9 0 - =",
  "tab q w e r t y u i o p backspace",
  "a s d f g h j k l enter",
  "shift z x c v b n m . / up right-shift",
  "ctrl fn alt space left down right",
].map((row) => row.split(" "));

/** A keypad without the whole alphabet stays as it is wired. Keys that a typewriter lacks get a row of their own. */
export function arranged(wired: Hello["keyboard"]): Hello["keyboard"] {
  const keys = wired.flat();
  const named = (name: string) => keys.filter(([first]) => first === name);
  if (Array.from("abcdefghijklmnopqrstuvwxyz", named).some(({ length }) => length === 0)) return wired;
  const rows = TYPEWRITER.map((row) => row.flatMap(named));
  const others = keys.filter((key) => !rows.flat().includes(key));
  return [...rows, others].filter(({ length }) => length > 0);
}
