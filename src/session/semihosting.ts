// Joins semihosting to a session's console, program and end.
import { basename } from "node:path";
import type { BootPlan } from "../boot/plan.ts";
import type { BootRom } from "../boot/rom.ts";
import type { Gr8 } from "../chip/gr8.ts";
import type { History } from "../history/history.ts";
import { commandLineOf } from "../semihosting/command-line.ts";
import { Semihosting } from "../semihosting/index.ts";
import type { GuestConsole } from "./guest-console.ts";

type MachineView = Pick<Gr8, "bus" | "clock" | "cpu" | "dramc" | "has" | "inputs" | "memories" | "on" | "wiring">;

interface Parts {
  readonly machine: MachineView;
  readonly rom: Pick<BootRom, "plan">;
  readonly history: Pick<History, "replaying" | "scripted">;
  readonly guestConsole: GuestConsole;
  guestEnded(status: number, message: string): void;
}

/** What the program gets as `argv[0]`. */
export function programName({ program, spl, data }: BootPlan): string {
  return basename((program?.chunks[0] ?? spl ?? data[0])?.name ?? "program").replace(/["']/g, "");
}

/** Call it once, before any saved state is read. Semihosting starts out off. */
export function createSemihosting(parts: Parts): Semihosting {
  const { machine, rom, history, guestConsole: console } = parts;
  return new Semihosting(machine, {
    write: (bytes) => console.write(bytes),
    writeError: (bytes) => console.writeError(bytes),
    read(most) {
      console.line.readByLines();
      return console.read(most);
    },
    awaitInput: () => console.awaitInput(),
    exit: ({ status, message }) => parts.guestEnded(status, message),
    plan: () => rom.plan,
    programName: () => commandLineOf([programName(rom.plan)]),
    isReplaying: () => history.replaying,
    isScripted: () => history.scripted,
  });
}
