// The events of the CPU and the chip that `monitor catch` knows from the start, and how each is explained.
import type { EventEmitter } from "node:events";
import type { ResetCause } from "../../../peripherals/kit/index.ts";
import { hex } from "../../base/numbers.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import type { ExceptionKind, TakenException } from "../../cpu/ports.ts";
import { modeName, Psr } from "../../cpu/state.ts";
import { SystemSlot } from "../../cpu/system/slots.ts";
import type { Diagnostic } from "../../machine/events.ts";
import type { Interrupt } from "../../machine/placement.ts";
import { describeAccess, describeFault } from "../faults.ts";
import type { Places } from "../places.ts";
import type { Catchable } from "./catches.ts";
import { activeInterrupts, findInterrupt, nameInterrupt } from "./interrupts.ts";

type MachineView = Pick<Gr8, "cpu" | "intc" | "off" | "on">;

/** Returns the function that ends it. */
function subscribe<Arguments extends unknown[]>(
  emitter: Pick<EventEmitter, "on" | "off">,
  event: string,
  listener: (...values: Arguments) => void,
): () => void {
  const untyped = listener as (...values: unknown[]) => void;
  emitter.on(event, untyped);
  return () => void emitter.off(event, untyped);
}

export function machineEvents(machine: MachineView, places: Places): Catchable[] {
  const { cpu } = machine;
  const onException = (exception: (taken: TakenException) => void) => cpu.watch({ exception });
  const callersOf = (pc: number) => ["", ...places.callers.phrases(pc)].join("\n  ");

  async function explain(what: string, { kind, address, cpsr }: TakenException): Promise<string> {
    const relation = kind === "irq" || kind === "fiq" ? "before" : "at";
    const callers = callersOf(address);
    const instruction = await places.instruction(address, (cpsr & Psr.T) !== 0);
    return `Caught ${what}\n  in ${modeName(cpsr)} mode, ${relation} ${instruction}${callers}`;
  }

  function exception(usage: string, summary: string, kinds: readonly ExceptionKind[]): Catchable {
    return {
      usage,
      summary,
      listen: (caught) =>
        onException((taken) => {
          if (kinds.includes(taken.kind)) caught(() => explain(describeException(taken.kind), taken));
        }),
    };
  }

  function describeException(kind: ExceptionKind): string {
    const register = (name: keyof typeof SystemSlot) => cpu.state.get(SystemSlot[name]);
    if (kind === "data-abort") {
      const status = register("DFSR");
      return `a data abort on a ${describeAccess(status)} ${hex(register("DFAR"))}: ${describeFault(status)}`;
    }
    if (kind === "prefetch-abort") {
      return `a prefetch abort on a fetch from ${hex(register("IFAR"))}: ${describeFault(register("IFSR"))}`;
    }
    return kind === "undefined" ? "an undefined instruction" : `an ${kind.toUpperCase()}`;
  }

  const interrupt: Catchable = {
    usage: "irq [SOURCE]",
    summary: "The CPU takes an IRQ or FIQ, or a polled source, given by name or number, is raised",
    listen: (caught, argument) => {
      const wanted = argument ? findInterrupt(argument) : undefined;
      const endPolled = subscribe(machine, "interrupt", ({ number }: Interrupt, level: boolean) => {
        if (number !== wanted || !level) return;
        const { isEnabled, isMasked } = machine.intc.status(number);
        if (isEnabled && !isMasked) return;
        const why = `it is ${isEnabled ? "masked" : "disabled"} in the INTC, so the CPU does not take it`;
        caught(() => `Caught ${nameInterrupt(number)} being raised; ${why}\n  before ${places.name(cpu.state.pc)}`);
      });
      const endTaken = onException((taken) => {
        if (taken.kind !== "irq" && taken.kind !== "fiq") return;
        const active = activeInterrupts(machine);
        if (wanted !== undefined && !active.includes(wanted)) return;
        caught(() => explain(`${describeException(taken.kind)} from ${active.map(nameInterrupt).join(", ")}`, taken));
      });
      return () => {
        endPolled();
        endTaken();
      };
    },
  };

  const reset: Catchable = {
    usage: "reset",
    summary: "The guest resets the chip",
    listen: (caught) =>
      subscribe(machine, "reset", (cause: ResetCause) => {
        if (cause !== "debugger") caught(() => `Caught a ${cause} reset`);
      }),
  };

  function diagnostic(usage: string, summary: string, wanted: (report: Diagnostic) => boolean): Catchable {
    return {
      usage,
      summary,
      listen: (caught) =>
        subscribe(machine, "diagnostic", (report: Diagnostic) => {
          if (!wanted(report)) return;
          const { part, problem, remedy, pc } = report;
          const advice = remedy ? `\n  ${remedy}` : "";
          // By the time of the stop the instruction has finished, and may have left its function.
          const callers = callersOf(pc);
          caught(() => `Caught ${usage} in ${part}: ${problem}\n  at ${places.name(pc)}${advice}${callers}`);
        }),
    };
  }

  return [
    exception("undef", "An undefined instruction", ["undefined"]),
    exception("data-abort", "A load or store faults", ["data-abort"]),
    exception("prefetch-abort", "An instruction fetch faults", ["prefetch-abort"]),
    exception("abort", "Either kind of abort", ["data-abort", "prefetch-abort"]),
    exception("svc", "A supervisor call", ["svc"]),
    exception("smc", "A secure monitor call", ["smc"]),
    interrupt,
    reset,
    diagnostic("misuse", "The guest does what the hardware does not support", ({ kind }) => kind !== "not-modelled"),
    diagnostic("not-modelled", "The guest uses a feature that is not modelled", ({ kind }) => kind === "not-modelled"),
  ];
}
