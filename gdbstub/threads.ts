// The target's one thread, and the IDs by which a client may name it.
import { match } from "./wire.ts";

/** Also the ID of its process. */
export const THREAD = "1";

const ANY = 0;
const ALL = -1;

export class NoSuchThread extends Error {}

/** Takes `THREAD`, `pPROCESS` or `pPROCESS.THREAD`, and throws unless that includes the one thread. */
export function checkThread(id: string): void {
  const parts = match(/^(?:p(-1|[\da-f]+)(?:\.(-1|[\da-f]+))?|(-1|[\da-f]+))$/i, id);
  const exists = (part: string) => [ANY, ALL, Number(THREAD)].includes(Number.parseInt(part, 16));
  if (!parts.filter(Boolean).every(exists)) throw new NoSuchThread();
}
