// Notices a program that has copied itself elsewhere, as boot loaders do. The sign is that the exception vectors move
// to a copy of the code that they were in; nothing about any particular program is assumed.
import { hex } from "../../base/numbers.ts";
import type { Machine } from "../../machine/machine.ts";
import { MemoryView } from "../memory.ts";
import type { Catchable } from "../stops/catches.ts";
import type { SymbolTable } from "./table.ts";

type MachineView = Pick<Machine, "bus" | "cpu" | "memories" | "on" | "wiring">;

const COMPARED_BYTES = 1024;
const LEAST_ALIKE = 0.9;
/** Blank memory, or two vector tables alone, are alike too. */
const LEAST_VARIETY = 32;
const MOST_MOVES = 16;

/** Words are alike if they are equal, or are pointers that were adjusted by the offset. */
function isCopy(memory: MemoryView, from: number, to: number): boolean {
  const alike: number[] = [];
  for (let at = 0; at < COMPARED_BYTES; at += 4) {
    const [original, copy] = [from, to].map((base) => memory.readValue((base + at) >>> 0, 4));
    if (original === undefined || copy === undefined) return false;
    if (copy === original || copy === (original + to - from) >>> 0) alike.push(original);
  }
  return alike.length * 4 >= COMPARED_BYTES * LEAST_ALIKE && new Set(alike).size >= LEAST_VARIETY;
}

function announcement(from: number, to: number, files: readonly string[]): string {
  const file = files.find((name) => !/\.map$/i.test(name)) ?? "ELF-FILE";
  const command = `symbol-file -o ${hex(to - from)} ${/\s/.test(file) ? JSON.stringify(file) : file}`;
  return `The program relocated itself from ${hex(from)} to ${hex(to)}. To move GDB's symbols: ${command}`;
}

export const NOT_RELOCATED =
  "Here the program has not relocated itself. To move GDB's symbols back: symbol-file ELF-FILE";

/** Where a program was linked, and where it is now. */
interface Move {
  readonly from: number;
  readonly to: number;
}

export class Relocations {
  /** The announcement of the last move since a reset, for a debugger that comes later. */
  latest: string | undefined;
  private readonly listeners = new Set<(announcement: string) => void>();

  constructor(machine: MachineView, symbols: SymbolTable) {
    const memory = new MemoryView(machine);
    // Saved with the machine, so that the symbols are right at any moment that it is put back to.
    const state = machine.wiring.part("debugger").state("relocations", () => ({ moves: [] as Move[] }));
    const moveSymbols = () => {
      this.latest = undefined;
      symbols.forgetRelocations();
      for (const move of state.moves) {
        // A snapshot may hold anything here.
        const [from, to] = [move?.from >>> 0, move?.to >>> 0];
        this.latest = announcement(from, to, symbols.relocate(from, (to - from) >>> 0));
      }
    };
    machine.cpu.hooks.vectorsMoved = (before, to) => {
      if (!isCopy(memory, before, to)) return false;
      const last = state.moves.at(-1);
      const from = last?.to === before ? last.from : before;
      state.moves = [...state.moves.filter((move) => move?.from !== from).slice(1 - MOST_MOVES), { from, to }];
      moveSymbols();
      for (const listener of this.listeners) listener(this.latest!);
      return false;
    };
    machine.on("reset", moveSymbols).on("restore", moveSymbols);
  }

  /** Returns the function that ends it. */
  listen(listener: (announcement: string) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  get catchable(): Catchable {
    return {
      usage: "relocation",
      summary: "The program has copied itself elsewhere, as U-Boot does, and moves its vectors there",
      listen: (caught) => this.listen(() => caught(() => "Caught the relocation")),
    };
  }
}
