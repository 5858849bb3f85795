// What the engine has been doing, for `monitor stats` and for tuning. None of it is guest state.

export const COUNTER_MEANINGS = {
  instructionsSkipped: "Instructions of polling loops that were counted without being run",
  instructionsInterpreted: "Instructions run by the interpreter; compiled code ran the rest",
  instructionsTranslated: "Instructions made into steps for the interpreter",
  instructionsDecoded: "Those that were decoded; the rest were copied from the same instruction elsewhere",
  instructionsCompiled: "Instructions compiled to WebAssembly",
  regionsCompiled: "WebAssembly functions made",
  modulesCompiled: "WebAssembly modules made",
  modulesFromWorker: "Those that a second thread made while the guest ran on",
  compileMilliseconds: "Time that the guest's own thread spent on compiling",
  codeBytes: "Steps, bytecode and tables held now",
  dispatches: "Times that compiled code was entered from outside, since nothing linked to it",
  links: "Calls and jumps between regions that were linked",
  sideExits: "Times that compiled code handed an instruction to the interpreter, for a deadline or a cause below",
  tableFills: "Loads and stores that missed the fast tables and refilled them",
  needlessExits: "Exits that only a shortcut caused, as when a stack frame spans two pages or a load is unaligned",
  slowTransfers: "Accesses to MMIO or a watched page, or across two pages",
  writesBesideCode: "Stores to a page that also holds code",
  routines: "Instructions that needed host code: system operations and VFP short vectors",
  exceptions: "Exceptions taken, interrupts included",
  tableWalks: "Translation table walks",
  pagesDiscarded: "Pages whose translations were dropped because their code changed",
  cacheFlushes: "Times that the code cache filled and was emptied",
} as const;

export type Counters = Record<keyof typeof COUNTER_MEANINGS, number>;

export function zeroedCounters(): Counters {
  return Object.fromEntries(Object.keys(COUNTER_MEANINGS).map((name) => [name, 0])) as Counters;
}
