// What further clients may do while one has control: read memory, and give the monitor commands that only look.
import type { MonitorResult, Observatory } from "../../gdbstub/index.ts";
import { parseNumber } from "../base/numbers.ts";
import { UserError } from "../base/user-error.ts";
import type { MemoryView } from "./memory.ts";
import type { Monitor, MonitorGroup } from "./monitor/table.ts";

export const MOST_OBSERVERS = 16;

export class Observers implements Observatory {
  /** How many may connect, unless the controlling client says otherwise. */
  usual = 0;
  private chosen: number | undefined;

  constructor(
    private readonly memory: MemoryView,
    private readonly monitorTable: Monitor,
  ) {}

  get limit(): number {
    return this.chosen ?? this.usual;
  }

  forgetSettings(): void {
    this.chosen = undefined;
  }

  /** Addresses stay virtual, whatever the controlling client has done with `monitor phys`. */
  readMemory(address: number, length: number): Uint8Array {
    return this.memory.virtual().read(address, length);
  }

  async monitor(command: string): Promise<MonitorResult> {
    const refusal = "is not for an observer, which may only look";
    return { ...(await this.monitorTable.run(command, refusal)), lenient: true };
  }

  get commands(): MonitorGroup {
    const run = (setting: string) => {
      const count = /^on$/i.test(setting) ? MOST_OBSERVERS : /^off$/i.test(setting) ? 0 : parseNumber(setting);
      if (setting && (count === undefined || count > MOST_OBSERVERS)) {
        throw new UserError(`Expected "on", "off" or a number up to ${MOST_OBSERVERS}, not "${setting}"`);
      }
      if (setting) this.chosen = count;
      const { limit } = this;
      if (limit === 0) return "No further debugger may connect";
      return `${limit === 1 ? "One more debugger" : `Up to ${limit} more debuggers`} may connect, to look but not to control`;
    };
    const summary = "Let further debuggers connect, to look but not to control";
    return {
      title: "Control",
      commands: [{ name: "observers", arguments: "[on|off|COUNT]", summary, looks: /^$/, run }],
    };
  }
}
