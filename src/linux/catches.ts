// The kernel's events for `monitor catch`. They can be asked for before there is a kernel, and follow it over reboots.

import { hex } from "../base/numbers.ts";
import { UserError } from "../base/user-error.ts";
import { Psr } from "../cpu/state.ts";
import type { Catchable, Caught, Explanation } from "../debug/stops/catches.ts";
import { asModuleName } from "../debug/symbols/module-file.ts";
import type { Workbench } from "../debug/workbench.ts";
import { addressOfFunction, onCalls } from "./calls.ts";
import { execEvent } from "./exec.ts";
import { addModuleSymbols, UNPLACED } from "./gdb-commands.ts";
import { printable } from "./memory.ts";
import { moduleName } from "./modules.ts";
import { formatCall, LONGEST_MESSAGE } from "./printf.ts";
import type { KernelTracker } from "./tracker.ts";

type WorkbenchView = Pick<Workbench, "machine" | "places" | "stops" | "symbols">;

const PLT_CAVEAT =
  "GDB misplaces the variables and lines of a .ko file whose .plt has an address. Name the file with --symbols, or run\n" +
  "  arm-linux-gnueabihf-objcopy --change-section-address '*.plt=0' FILE";
const LINK_REGISTER = 14;
/** Offsets in `struct pt_regs`. */
const Saved = { LR: 56, PC: 60, CPSR: 64 };

export function kernelEvents(workbench: WorkbenchView, tracker: KernelTracker): Catchable[] {
  const { machine, symbols, places } = workbench;
  const { state } = machine.cpu;
  const { memory } = tracker;

  function onCall(caught: Caught, name: string, explain: Explanation, isWanted = () => true): () => void {
    if (tracker.kernel && addressOfFunction(workbench, tracker, name) === undefined)
      throw new UserError(`This kernel has no function "${name}" to stop at`);
    const condition = () => isWanted() && caught.atBreakpoint(explain);
    return onCalls(workbench, tracker, [name], { explain, condition });
  }

  function explainPanic(): string {
    const message = formatCall(state, memory, (address) => symbols.describe(address));
    // The call is often its function's last instruction, so the return address would name the next function.
    const call = (state.words[LINK_REGISTER]! & ~1) - 4;
    return `Caught a kernel panic: ${message}\n  called from ${places.name(call >>> 0)}`;
  }

  async function explainOops(): Promise<string> {
    const saved = (offset: number) => memory.word(state.words[1]! + offset) ?? 0;
    const what = printable(memory.string(state.words[0]!, LONGEST_MESSAGE));
    const instruction = await places.instruction(saved(Saved.PC), (saved(Saved.CPSR) & Psr.T) !== 0);
    return [
      `Caught a kernel oops: ${what}`,
      `  at ${instruction}`,
      ...places.callers.phrases(saved(Saved.PC)).map((phrase) => `  ${phrase}`),
      `  with lr ${places.name(saved(Saved.LR))}; r0 to pc are saved at ${hex(state.words[1]!)}`,
    ].join("\n");
  }

  const startingModule = () => moduleName(memory, state.words[0]!);

  function explainModule(): string {
    const module = tracker.modules().find(({ address }) => address === state.words[0]);
    const caught = `Caught the loading of module ${startingModule() ?? "?"}`;
    const command = module && addModuleSymbols(module);
    if (!command) return `${caught}\n${UNPLACED}`;
    if (module.build) return `${caught}\nGDB loads its symbols by itself, as this would:\n${command}`;
    const caveat = module.sections.has(".plt") ? `\n${PLT_CAVEAT}` : "";
    return `${caught}\nTo load its symbols:\n${command}${caveat}`;
  }

  return [
    {
      usage: "kernel",
      summary: "Linux has been unpacked and turns its MMU on, just before start_kernel",
      listen: (caught) =>
        tracker.listen((started) => {
          const kernel = started && tracker.kernel;
          if (kernel) caught(() => `Caught the start of ${kernel.name}`);
        }),
    },
    {
      usage: "module [NAME]",
      summary: "Linux has loaded a module, and is about to run its init function",
      listen: (caught, name) =>
        onCall(
          caught,
          "do_init_module",
          explainModule,
          () => !name || startingModule()?.toLowerCase() === asModuleName(name),
        ),
    },
    execEvent(workbench, tracker),
    {
      usage: "oops",
      summary: "Linux has faulted in its own code",
      listen: (caught) => onCall(caught, "die", explainOops),
    },
    { usage: "panic", summary: "Linux panics", listen: (caught) => onCall(caught, "panic", explainPanic) },
  ];
}
