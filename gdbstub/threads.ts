// The IDs by which a client names threads.
import { FIRST_THREAD, type Target, type ThreadList } from "./target.ts";
import { match, PacketError, Reply } from "./wire.ts";

/** The ID of the one process. */
export const PROCESS = 1;

const ANY = 0;
const ALL = -1;

class NoSuchThread extends PacketError {
  readonly reply = Reply.noProcess;
}

const ONE_THREAD: ThreadList = {
  list: () => [{ id: FIRST_THREAD }],
  running: () => FIRST_THREAD,
  has: (id) => id === FIRST_THREAD,
  accepts: (id) => id === FIRST_THREAD,
  sleeper: () => undefined,
};

export function threadsOf(target: Target): ThreadList {
  return target.threads ?? ONE_THREAD;
}

/** Takes `THREAD`, `pPROCESS` or `pPROCESS.THREAD`. Undefined stands for any thread or all of them. */
export function parseThread(target: Target, text: string, { mayBeGone = false } = {}): number | undefined {
  const [process = "0", inProcess = "0", alone] = match(
    /^(?:p(-1|[\da-f]+)(?:\.(-1|[\da-f]+))?|(-1|[\da-f]+))$/i,
    text,
  );
  if (![ANY, ALL, PROCESS].includes(Number.parseInt(process, 16))) throw new NoSuchThread();
  const id = Number.parseInt(alone ?? inProcess, 16);
  if (id === ANY || id === ALL) return undefined;
  if (!(mayBeGone && target.threads) && !threadsOf(target).accepts(id)) throw new NoSuchThread();
  return id;
}
