// How long GDB takes to list a crowd of tasks on Debian's kernel, with no debug package.
import { guests } from "../../guests/catalog.js";
import { ScriptError } from "../../lib/tools.js";
import { atShell, attachGdb, emulators } from "../emulators.js";

const SLEEPERS = 500;

async function listThreads() {
  const gr8 = await atShell(emulators.gr8.startLinux(guests.busybox().initrd, "--gdb", "0"));
  gr8.send(`for n in $(seq ${SLEEPERS}); do sleep 100000 & done; sleep 1; echo started $n\n`);
  await gr8.waitFor(`started ${SLEEPERS}`);
  const gdb = await attachGdb(gr8);
  await gdb.command("monitor tasks on");
  const start = performance.now();
  const listing = await gdb.command("info threads");
  const value = performance.now() - start;
  if (listing.split('"sleep"').length <= SLEEPERS) throw new ScriptError(`tasks are missing:\n${listing}`);
  return { value };
}

export const tasks = {
  title: `GDB's first "info threads" with ${SLEEPERS} sleeping tasks`,
  only: "gr8",
  workloads: { "info-threads": { unit: "ms", median: true, measure: listThreads } },
};
