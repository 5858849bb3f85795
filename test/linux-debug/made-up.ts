// A machine whose MMU maps one megabyte of a made-up kernel, which has nothing but its symbol tables.
import { BOARDS } from "../../src/board/built-in.ts";
import { Gr8 } from "../../src/chip/gr8.ts";
import { Debugger, SymbolTable } from "../../src/debug/index.ts";
import { History } from "../../src/history/history.ts";
import { addLinuxSupport } from "../../src/linux/index.ts";
import { buildTables, LAYOUTS, someSymbols, words } from "./tables.ts";

const [DIRECTORY, TABLES] = [0xc0004000, 0xc0020000];
const physical = (address) => 0x40000000 + (address % 2 ** 20);

export function bareMachine() {
  const machine = new Gr8({ board: BOARDS["chip-pro"] });
  const target = new Debugger(
    machine,
    { start() {}, pause() {}, onStop() {} },
    { symbols: new SymbolTable(), history: new History(machine, () => {}) },
  );
  target.commands.add(addLinuxSupport(target, (text) => target.print(text)));
  const poke = (address, bytes) => machine.bus.poke(physical(address), bytes);
  return { machine, target, poke, monitor: async (line) => (await target.monitor(line)).text.trimEnd() };
}

export function madeUpKernel(symbols = someSymbols(600)) {
  const bench = bareMachine();
  const { target, poke } = bench;
  poke(TABLES, buildTables(symbols, LAYOUTS["6.6"]));
  for (const megabyte of [0xbf0, 0xc00]) poke(DIRECTORY + megabyte * 4, words([0x40000c02]));
  for (const [name, value] of Object.entries({ ttbr0: physical(DIRECTORY), ttbr1: physical(DIRECTORY), sctlr: 1 })) {
    target.changes.writeRegister({ name, value: `${value}` });
  }
  return bench;
}
