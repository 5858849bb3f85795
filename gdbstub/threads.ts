// The IDs by which a client names threads, and the threads that it has chosen.
import { FIRST_THREAD, type Target, type ThreadList } from "./target.ts";
import { match } from "./wire.ts";

/** The ID of the one process. */
export const PROCESS = 1;

const ANY = 0;
const ALL = -1;

export class NoSuchThread extends Error {}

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
export function parseThread(target: Target, text: string): number | undefined {
  const [process = "0", inProcess = "0", alone] = match(
    /^(?:p(-1|[\da-f]+)(?:\.(-1|[\da-f]+))?|(-1|[\da-f]+))$/i,
    text,
  );
  if (![ANY, ALL, PROCESS].includes(Number.parseInt(process, 16))) throw new NoSuchThread();
  const id = Number.parseInt(alone ?? inProcess, 16);
  if (id === ANY || id === ALL) return undefined;
  if (!threadsOf(target).accepts(id)) throw new NoSuchThread();
  return id;
}

/** What `H` packets have chosen. Undefined means the thread that is running. */
export interface Selection {
  /** For registers and memory. */
  general?: number | undefined;
  /** For the packets that resume and do not name a thread. */
  resumed?: number | undefined;
}
