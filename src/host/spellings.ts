// The ways in which a user may write a C++ or Rust name: whole, or without its parameters and template arguments.
import { demangle } from "./demangle.ts";

/** Where the brackets that close at the end of `text` open. */
function openingOf(text: string, open: string, close: string): number {
  for (let at = text.length - 1, depth = 0; at >= 0 && text.endsWith(close); at--) {
    if (text[at] === close && text[at - 1] !== "-") depth++;
    else if (text[at] === open && --depth === 0) return at;
  }
  return text.length;
}

function withoutTemplates(name: string): string {
  const shorter = name.replace(/(?<=\w|::)(?<!\boperator)(::)?<[^<>]*>/g, "");
  return shorter === name ? name : withoutTemplates(shorter);
}

/** `nm -C` and c++filt put a type before the name of a template function. */
function withoutReturnType(name: string): string {
  if (!name.endsWith(">")) return name;
  const end = name.search(/\boperator\b|$/);
  let start = 0;
  for (let at = 0, depth = 0; at < end; at++) {
    if ("<(".includes(name[at]!)) depth++;
    else if (">)".includes(name[at]!)) depth--;
    else if (name[at] === " " && depth === 0) start = at + 1;
  }
  return name.slice(start);
}

/** Spaces are left out, and so is all that tools disagree on: ABI tags, Rust's hashes, and `void` for no parameters. */
export function spellingsOf(name: string): { exact: string; loose: string; bare: string; plain: string } {
  const whole = demangle(name).replace(/\[abi:\w+\]|\[[\da-f]{8,16}\]|::h[\da-f]{16}$/g, "");
  const [, signature = whole, qualifiers = ""] = /^(.*\))((?:\s*(?:const|volatile|&))*)$/s.exec(whole) ?? [];
  const split = /\boperator\s*\(\)$/.test(signature) ? signature.length : openingOf(signature, "(", ")");
  const [bare, parameters] = [withoutReturnType(signature.slice(0, split)), signature.slice(split)];
  const full = `${bare}${parameters.replace(/^\(\s*void\s*\)$/, "()")}${qualifiers}`;
  const squeezed = (text: string) => text.replace(/\s+/g, "");
  return {
    exact: squeezed(full),
    // `const char *` is `char const*`, and `unsigned` is `unsigned int`.
    loose: squeezed(full.replace(/\bconst\b|(?<=\b(unsigned|long|short)\s+)int\b/g, "")),
    bare: squeezed(bare),
    // Rust has `<Port>::write` and `<Port as Write>::write` for `Port::write`.
    plain: squeezed(withoutTemplates(bare).replace(/^<(.*?)( as .*)?>::/, "$1::")),
  };
}

/** Those of the symbols that `text` names most exactly. */
export function bestMatches<Named extends { readonly name: string }>(symbols: readonly Named[], text: string): Named[] {
  const wanted = spellingsOf(text);
  // Demangling all of a large program is slow, and the last identifier of most names is there in the mangled one.
  const clue = /^std::|\boperator/.test(wanted.plain)
    ? ""
    : (/::(\w+)$|^(\w+)$/.exec(wanted.plain)?.slice(1).join("") ?? "");
  const candidates = symbols
    .filter(({ name }) => name.includes(clue) && /^_[ZR]|[(:< ]/.test(name))
    .map((symbol) => ({ symbol, spellings: spellingsOf(symbol.name) }));
  for (const kind of ["exact", "loose", "bare", "plain"] as const) {
    const found = candidates.filter(
      ({ spellings }) => spellings[kind] === (kind === "loose" ? wanted.loose : wanted.exact),
    );
    if (found.length > 0) return found.map(({ symbol }) => symbol);
  }
  return [];
}
