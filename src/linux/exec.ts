// `monitor catch exec`. It goes by what Linux puts on a new program's stack, so it needs nothing of the kernel's own:
//
//   argc  argv...  0  environment...  0  pairs of the auxiliary vector...  0
import { basename, resolve } from "node:path";
import { hex } from "../base/numbers.ts";
import { printable } from "../base/printable.ts";
import { PAGE_MASK } from "../cpu/layout.ts";
import type { Catchable, Workbench } from "../debug/index.ts";
import { quotedPath } from "./gdb-commands.ts";
import type { KernelMemory } from "./memory.ts";
import type { KernelTracker } from "./tracker.ts";

type WorkbenchView = Pick<Workbench, "machine" | "stops" | "symbols">;

interface Start {
  /** As it was given to `execve`. */
  readonly path: string;
  /** `argv[0]`. */
  readonly alias: string;
  readonly entry: number;
  /** The address of its program headers. */
  readonly headers: number;
}

const Register = { SP: 13, LR: 14 };
/** The kernel clears these, and the link register, for a new program. */
const CLEARED = [3, 4, 5, 6, 11, 12];
const Auxiliary = { END: 0, HEADERS: 3, ENTRY: 9, PATH: 31, MOST: 64 };
const ElfHeader = { MAGIC: 0x464c_457f, ENTRY: 24 };
const MOST_STRINGS = 2 ** 18;
const LONGEST_PATH = 4096;
/** Breakpoints on entry points are kept, since history may be entered between an `execve` and its program's start. */
const MOST_ENTRIES = 64;

/** Undefined unless the stack is a new program's. */
function readStart(memory: KernelMemory, sp: number): Start | undefined {
  const count = memory.word(sp);
  if (count === undefined || count > MOST_STRINGS || memory.word(sp + 4 + count * 4) !== 0) return undefined;
  let at = sp + 8 + count * 4;
  for (const end = at + MOST_STRINGS * 4; at < end && memory.word(at); ) at += 4;
  const values = new Map<number | undefined, number | undefined>();
  for (let index = 0; index < Auxiliary.MOST && !values.has(Auxiliary.END); index++)
    values.set(memory.word(at + 4 + index * 8), memory.word(at + 8 + index * 8));
  const [path, entry, headers] = [Auxiliary.PATH, Auxiliary.ENTRY, Auxiliary.HEADERS].map((key) => values.get(key));
  if (!path || !entry || headers === undefined) return undefined;
  const text = (address = 0) => memory.string(address, LONGEST_PATH, "utf8");
  return { path: text(path), alias: text(memory.word(sp + 4)), entry, headers };
}

/** The catch's argument is in lower case. */
function isNamed({ path, alias }: Start, name: string): boolean {
  return !name || [path, basename(path), basename(alias)].some((one) => one.toLowerCase() === name);
}

export function execEvent({ machine, stops, symbols }: WorkbenchView, tracker: KernelTracker): Catchable {
  const { cpu } = machine;
  const { state } = cpu;
  const { memory } = tracker;
  const startHere = () => (state.user ? readStart(memory, state.words[Register.SP]!) : undefined);

  /** How far the program is from the addresses that it was linked for. */
  function offsetOf({ entry, headers }: Start): number {
    const base = (headers & ~PAGE_MASK) >>> 0;
    if (memory.word(base) === ElfHeader.MAGIC) return (entry - memory.word(base + ElfHeader.ENTRY)!) >>> 0;
    // A dynamic linker would have read the header, so this program is static. If it is position-independent it is linked
    // for 0, and Linux has put it among the shared libraries, far above any program with a fixed address.
    return base >= (tracker.kernel?.pageOffset ?? 0) / 4 ? base : 0;
  }

  function explain(start: Start): string {
    const name = basename(start.path);
    const file = symbols.files.find((one) => basename(one.name) === name);
    const offset = offsetOf(start);
    const command = `add-symbol-file ${quotedPath(file ? resolve(file.name) : name)}${offset ? ` -o ${hex(offset)}` : ""}`;
    return [`Caught the start of ${start.path}. To load its symbols:`, command].map(printable).join("\n");
  }

  return {
    usage: "exec [NAME]",
    summary: "A Linux program is about to run its first instruction",
    listen: (caught, argument) => {
      const name = argument.replace(/^(["'])(.*)\1$/, "$2");
      const removers = new Map<number, () => void>();
      const breakpoint = {
        explain: () => explain(startHere()!),
        condition: () => {
          const start = startHere();
          const isDue = start !== undefined && start.entry >>> 1 === state.pc >>> 1 && isNamed(start, name);
          return isDue && caught.atBreakpoint(() => explain(start));
        },
      };
      // A dynamic program's entry point is reached later, when its dynamic linker has finished.
      const returned = () => {
        if (state.words[Register.LR] !== 0 || CLEARED.some((n) => state.words[n] !== 0)) return;
        const start = startHere();
        if (!start || removers.has(start.entry) || !isNamed(start, name)) return;
        for (const [entry, remove] of [...removers].slice(0, 1 - MOST_ENTRIES)) {
          remove();
          removers.delete(entry);
        }
        removers.set(start.entry, stops.breakpoints.plant(start.entry, breakpoint));
        stops.breakpoints.arm();
      };
      const endWatching = cpu.watch({ returned });
      return () => {
        endWatching();
        for (const remove of removers.values()) remove();
      };
    },
  };
}
