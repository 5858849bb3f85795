// What a machine tells its listeners. Listeners must not change it, but may call `stop`.
import type { Misuse, Reporter, ResetCause } from "../../peripherals/kit/index.ts";
import type { Interrupt } from "./placement.ts";

export interface Diagnostic {
  readonly kind: Misuse | "not-modelled";
  readonly part: string;
  readonly problem: string;
  readonly remedy?: string;
  readonly pc: number;
  /** False if the same was reported before. Logs show only the first; a debugger may stop on each. */
  readonly isFirst: boolean;
}

export interface MachineEvents {
  /** A part threw, which is a bug in it. The run goes on unless a listener stops it; with none, the run throws. */
  fault: [{ readonly part: string; readonly error: unknown }];
  diagnostic: [Diagnostic];
  note: [{ readonly level: "info" | "warn" | "error"; readonly part: string; readonly message: string }];
  /** The CPU has read or written a physical address that is neither RAM nor a register. */
  "stray-access": [physical: number];
  /** A block raised or lowered its interrupt line. */
  interrupt: [Interrupt, level: boolean];
  /** After every part has been reset. */
  reset: [ResetCause];
  /** After the state was replaced by `restore`. */
  restore: [];
  "power-off": [];
}

/** Past this many different diagnostics, none counts as a first, so that a wild guest cannot fill memory or the log. */
const MOST_DIAGNOSTICS = 1000;

/** Makes the reporter for each part of one machine. */
export function reporters(
  emit: <Name extends "diagnostic" | "note">(name: Name, ...event: MachineEvents[Name]) => void,
  pc: () => number,
  isReported: (kind: Diagnostic["kind"]) => boolean,
): (part: string) => Reporter {
  const seen = new Set<string>();
  return (part) => {
    const diagnose = (kind: Diagnostic["kind"], problem: string, remedy?: string) => {
      if (!isReported(kind)) return;
      // A loop that makes the same mistake at a thousand addresses is one mistake.
      const keys = [`${part} ${problem}`, `${part} ${kind === "no-register" ? pc() : problem}`];
      const isFirst = seen.size < MOST_DIAGNOSTICS && !keys.some((key) => seen.has(key));
      if (isFirst) for (const key of keys) seen.add(key);
      emit("diagnostic", { kind, part, problem, remedy, pc: pc(), isFirst });
    };
    return {
      misuse: diagnose,
      notModelled: (feature) => diagnose("not-modelled", `${feature} is not modelled`),
      note: (level, message) => emit("note", { level, part, message }),
    };
  };
}
