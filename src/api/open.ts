// Opens a session for the library, and keeps the clock for its `timeout`.
import { type Ending, timedOut } from "../session/ending.ts";
import { formatAddress } from "../session/gdb.ts";
import { openSession } from "../session/open.ts";
import type { Configuration } from "../session/options/configuration.ts";
import { connectTerminal } from "../session/serial.ts";
import { Callbacks } from "./callbacks.ts";
import { Core } from "./core.ts";
import { Gr8Error } from "./error.ts";
import { MachineLog } from "./log.ts";
import { machineConfiguration } from "./options.ts";
import type { MachineOptions } from "./public.d.ts";

async function offerToGdb(core: Core, { gdb, monitorDir }: Configuration): Promise<void> {
  core.confineMonitor();
  if (!gdb) return;
  const { host, port } = await core.lend({ place: gdb, folder: monitorDir });
  if (gdb !== "stdio") core.session.log.info({ host, port }, `Listening for GDB on ${formatAddress({ host, port })}`);
}

/** Returns the function that stops the clock. The clock alone does not keep the process alive. */
function startClock(seconds: number | undefined, expire: (ending: Ending) => void): () => void {
  const timer = seconds === undefined ? undefined : setTimeout(expire, seconds * 1000, timedOut(seconds)).unref();
  return () => clearTimeout(timer);
}

export async function openCore(given: MachineOptions): Promise<Core> {
  const options = machineConfiguration(given);
  const callbacks = new Callbacks();
  const machineLog = new MachineLog(options, given.onLog && callbacks.listener("onLog", given.onLog));
  const expiry = new AbortController();
  let core: Core | undefined;
  const stopClock = startClock(options.timeout, (ending) => {
    expiry.abort(new Gr8Error("time-limit", `${ending.message}, while the machine was being made`));
    core?.session.end(ending);
  });
  try {
    const session = await openSession(options, {
      log: machineLog.log,
      offersDemo: false,
      isAttended: true,
      isDriving: () => core!.isDriven,
      signal: expiry.signal,
      adopt(adopted) {
        core = new Core(adopted, options, callbacks, machineLog.latest);
        adopted.onClose(stopClock);
      },
      offerToGdb: () => offerToGdb(core!, options),
    });
    expiry.signal.throwIfAborted();
    callbacks.rethrow();
    if (options.serial?.some(({ to }) => to.kind === "stdio")) connectTerminal(session);
    return core!;
  } catch (error) {
    stopClock();
    await core?.endLoan();
    await core?.session.close();
    throw expiry.signal.reason ?? error;
  }
}
