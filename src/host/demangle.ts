// Turns the linker's names for C++ and Rust symbols into the source's. The demangler is loaded for the first such name.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

/** The exports of the package's WebAssembly. Its own loader needs a bundler, so the package's version is pinned. */
interface Demangler {
  readonly memory: WebAssembly.Memory;
  __wbindgen_malloc(size: number, alignment: number): number;
  __wbindgen_free(address: number, size: number, alignment: number): void;
  demangle_any(address: number, size: number): [address: number, size: number];
}

const MANGLED = /^_(Z[A-Za-z\d]|R[CIMNXY])/;
const RUST = /^_R|17h[\da-f]{16}E/;
const ABI_TAG = /B5cxx11|B7v\d{6}|B8[a-z]{2}\d{6}/g;
const LONGEST_RESULT = 8192;
/** Each reference to an earlier part can double a name's length, so a name with more of them gets a time limit. */
const MOST_REFERENCES = 16;
const TIME_LIMIT_MS = 1000;
const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

let demangler: Demangler | undefined;

function load(): Demangler {
  const path = createRequire(import.meta.url).resolve("gecko-profiler-demangle/index_bg.wasm");
  const imports = { "./index_bg.js": { __wbindgen_init_externref_table() {} } };
  return new WebAssembly.Instance(new WebAssembly.Module(readFileSync(path)), imports).exports as unknown as Demangler;
}

function call(name: string): string {
  demangler ??= load();
  const input = Buffer.from(name);
  const at = demangler.__wbindgen_malloc(input.length, 1);
  new Uint8Array(demangler.memory.buffer).set(input, at);
  const [address, size] = demangler.demangle_any(at, input.length);
  const result = size > LONGEST_RESULT ? name : Buffer.from(demangler.memory.buffer, address, size).toString();
  demangler.__wbindgen_free(address, size, 1);
  return result;
}

/** Undefined if it is no valid name, or if the demangler cannot cope. */
function attempt(name: string): string | undefined {
  try {
    const isRisky = (name.match(/[ST][\dA-Z]{0,2}_/g)?.length ?? 0) > MOST_REFERENCES;
    const vm = isRisky ? process.getBuiltinModule("node:vm") : undefined;
    const result: string = vm?.runInNewContext("call(name)", { call, name }, { timeout: TIME_LIMIT_MS }) ?? call(name);
    // What it does not understand comes back without the underscore.
    return name.endsWith(result) ? undefined : result;
  } catch {
    demangler = undefined;
    return undefined;
  }
}

/** Works around what the demangler gets wrong in C++, and words special names as GDB does. */
function demangleCpp(name: string): string | undefined {
  // It knows only ASCII, so each other character is lent a code with as many bytes.
  const foreign = [...new Set(name.match(/[^\0-\x7f]/gu))];
  const codes = foreign.map((character, index) => `$${LETTERS[index]}`.padEnd(Buffer.byteLength(character), "_"));
  const plain = foreign.reduce((text, character, index) => text.replaceAll(character, () => codes[index]!), name);
  const untagged = plain.replace(ABI_TAG, "");
  // It would take a variable such as `list::head` for Rust with a hash, but not a function of that name.
  const result = /^_ZN.*\dh[\da-f]*E$/.test(untagged)
    ? attempt(`${untagged}v`)?.replace(/\(\)$|, void(?=\)$)/, "")
    : attempt(untagged);
  return (
    result &&
    codes
      .reduce((text, code, index) => text.replaceAll(code, foreign[index]!), result)
      .replace(/^\{vtable\((.*)\)\}$/, "vtable for $1")
      .replace(/^\{vtt\((.*)\)\}$/, "VTT for $1")
      .replace(/^\{virtual override thunk\(\{offset\(.*?\)\}, (.*)\)\}$/, "non-virtual thunk to $1")
      .replace(/^\{virtual override thunk\(\{virtual offset\(.*?\)\}, (.*)\)\}$/, "virtual thunk to $1")
  );
}

/** Any other name is returned as it is. */
export function demangle(name: string): string {
  if (!MANGLED.test(name)) return name;
  return (RUST.test(name) ? attempt(name) : demangleCpp(name)) ?? name;
}
