// How typed names are compared with declared ones: short forms and globs.

export function isGlob(pattern: string): boolean {
  return /[*?[]/.test(pattern);
}

/** Tests whole names, in any letter case, against a pattern with `*`, `?` and classes such as `[0-3]`. */
export function matcher(pattern: string): (name: string) => boolean {
  const [first, ...rest] = pattern.split(/\*+/).map(segmentSource);
  const last = rest.pop();
  // A lookahead cannot be backtracked into, so the cost stays linear however many stars there are.
  const middle = rest.map((segment, index) => `(?=(?<s${index}>.*?${segment}))\\k<s${index}>`).join("");
  try {
    const expression = new RegExp(`^${first}${middle}${last === undefined ? "" : `.*${last}`}$`, "i");
    return (name) => expression.test(name);
  } catch {
    // A class whose range runs backwards holds nothing.
    return () => false;
  }
}

function segmentSource(segment: string): string {
  return segment.replace(/\[[\w-]+\]|\W/g, (token) => (token === "?" ? "." : token.length > 1 ? token : `\\${token}`));
}

/** The leading words that a block's register names may drop: its own names, and any that most of them share. */
export function blockPrefixes(blockNames: readonly string[], registerNames: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const name of registerNames) {
    const word = /^(?:[^_]+_|Hc)/.exec(name)?.[0];
    if (word) counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  const shared = [...counts].filter(([, count]) => count * 2 > registerNames.length).map(([word]) => word);
  return [...new Set([...blockNames.map((name) => `${name}_`), ...shared])];
}

/** `DEBE_ATTCTL_REG0` may be typed `DEBE_ATTCTL0`, `ATTCTL_REG0` or `ATTCTL0`. */
export function shortRegisterNames(name: string, prefixes: readonly string[]): string[] {
  const bare = prefixes.filter((prefix) => name.startsWith(prefix)).map((prefix) => name.slice(prefix.length));
  return [name, ...bare].flatMap((form) => [form, form.replace(/_REG(?=\d*(_|$))/, "")]);
}

/** A field may drop any number of leading words: `PLL1_FACTOR_N` may be typed `FACTOR_N` or `N`. */
export function shortFieldNames(name: string): string[] {
  return [...name.matchAll(/_/g)].map(({ index }) => name.slice(index + 1));
}
