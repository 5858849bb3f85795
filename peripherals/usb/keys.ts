// The keys of a US keyboard, by name and by the character that they type (HID Usage Tables, chapter 10).

/** Keys that are down together. */
export interface Chord {
  readonly modifiers: number;
  readonly keys: readonly number[];
}

const MODIFIERS = ["ctrl", "shift", "alt", "meta"];
const SHIFT = 1 << MODIFIERS.indexOf("shift");
export const MOST_KEYS = 6;

const FIRST_USAGE = 4;
/** In the order of their usages. A NUL stands for a key that a US keyboard lacks, or that Shift does not change. */
const PLAIN = "abcdefghijklmnopqrstuvwxyz1234567890\n\x1b\b\t -=[]\\\0;'`,./";
const SHIFTED = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ!@#$%^&*()\0\0\0\0\0_+{}|\0:"~<>?';
/** These follow on from the characters. */
const OTHERS = [
  "caps-lock",
  ...Array.from({ length: 12 }, (_, index) => `f${index + 1}`),
  ..."sysrq scroll-lock pause insert home page-up delete end page-down right left down up num-lock".split(" "),
];
const NAMED = new Map(Object.entries({ enter: "\n", escape: "\x1b", backspace: "\b", tab: "\t", space: " " }));

export const KEY_NAMES: readonly string[] = [...MODIFIERS, ...NAMED.keys(), ...OTHERS];

export function chordOfCharacter(character: string): Chord | undefined {
  if (character.length !== 1 || character === "\0") return undefined;
  const isShifted = SHIFTED.includes(character);
  const index = (isShifted ? SHIFTED : PLAIN).indexOf(character);
  return index < 0 ? undefined : { modifiers: isShifted ? SHIFT : 0, keys: [FIRST_USAGE + index] };
}

/** `name` is in lower case: one of KEY_NAMES, or a character. */
export function chordOfKey(name: string): Chord | undefined {
  if (MODIFIERS.includes(name)) return { modifiers: 1 << MODIFIERS.indexOf(name), keys: [] };
  if (OTHERS.includes(name)) return { modifiers: 0, keys: [FIRST_USAGE + PLAIN.length + OTHERS.indexOf(name)] };
  return chordOfCharacter(NAMED.get(name) ?? name);
}
