// What the live board costs a guest that runs freely: with a page open, and with one that has stopped reading.
//
// The page is a client of the socket that asks for each update at once, so the browser's own work is left out. The
// server takes its frozen turns for busy time, and so allows the page about twice what it would otherwise.
import { guests } from "../../guests/catalog.js";
import { Page, webUrlOf } from "../../lib/page.js";
import { gr8LinuxArguments, startGr8 } from "../emulators.js";
import { cost, inTurns } from "../turns.js";
import { linux, workloadInitrd } from "./linux.js";

const RUNS = 11;
const VIEW = { panel: "registers", search: "", open: ["CCM", "TIMER", "UART1", "TIMER.TMR0_CTRL_REG"] };

async function withPage(machine, isStalled) {
  const page = await Page.open(await webUrlOf(machine));
  page.send("view", VIEW);
  await page.until(({ registers }) => registers);
  if (isStalled) page.socket.pause();
  return machine;
}

/** `guest` has `start(...args)` and `workloads`. The first of each pair has no `--web`. */
function pageCosts(prefix, title, isStalled, guest) {
  return {
    title,
    only: "gr8",
    runs: RUNS,
    async setUp() {
      const plain = guest.start().freeze();
      const shown = await withPage(guest.start("--web", "0"), isStalled);
      const pair = [{ machine: plain }, { machine: shown }];
      await inTurns(pair, ({ machine }) => machine.waitForPrompt());
      return { pair };
    },
    workloads: Object.fromEntries(guest.workloads.map(([name, { measure }]) => [`${prefix}-${name}`, cost(measure)])),
  };
}

const LINUX = {
  start: (...args) => startGr8("run", ...gr8LinuxArguments(workloadInitrd()), ...args),
  workloads: ["sha256sum", "bzip2", "exec"].map((name) => [name, linux.workloads[name]]),
};

async function timeChecksums({ machine }) {
  const start = machine.ageMs;
  const answer = await machine.command("for n in 1 2 3 4 5 6 7 8; do crc32 0x42000000 0x4000000; done");
  return { value: machine.ageMs - start, answer };
}

/** Its display is on, which is the page's largest cost. */
const U_BOOT = {
  start(...args) {
    const machine = startGr8("run", guests.evbUBoot().image, "--board", "gr8-evb", ...args);
    // The key that stops the autoboot.
    machine.send(" ");
    return machine;
  },
  workloads: [["lcd-crc32", { measure: timeChecksums }]],
};

export const openPage = pageCosts("page", "An open page under Linux", false, LINUX);
export const openPageWithDisplay = pageCosts("page", "An open page that shows U-Boot's LCD", false, U_BOOT);
export const stalledPage = pageCosts("stalled", "A stalled page, with U-Boot's LCD on", true, U_BOOT);
