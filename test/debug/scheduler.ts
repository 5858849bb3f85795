// firmware/scheduler.c in this process, with what a kernel's support would give the debugger, and real GDB attached.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { cached } from "../../scripts/guests/cache.js";
import { run } from "../../scripts/lib/tools.js";
import { BOARDS } from "../../src/board/built-in.ts";
import { createLog } from "../../src/host/log.ts";
import { listenForGdb } from "../../src/session/gdb.ts";
import { Session } from "../../src/session/session.ts";
import { cleanUp } from "../support/cleanup.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { startGdb } from "../support/gdb.ts";
import { commands } from "./scenarios.ts";

const MODULE = "unsigned seen = 7;\nvoid greet(unsigned round) {\n  seen += round;\n}\n";
const [TEXT, DATA] = [0x4020_0000, 0x4020_0100];
/** Where each sleeper's address space has its own element of `turns`. */
export const OWN_PAGE = 0x9000_0000;

const moduleFolder = cached("programs/module", { MODULE, TEXT, DATA }, (cwd) => {
  const tool = (name, args, input?) => run(`arm-none-eabi-${name}`, args.split(" "), { cwd, input });
  tool("gcc", "-g -marm -mcpu=cortex-a8 -c -xc - -o module.ko", MODULE);
  tool("ld", `-e greet -Ttext=${TEXT.toString(16)} -Tdata=${DATA.toString(16)} module.ko -o module.elf`);
  tool("objcopy", "-O binary module.elf module.bin");
});

const ELF = compileFirmware(readFileSync(new URL("firmware/scheduler.c", import.meta.url), "utf8"), {
  memory: "dram",
  optimize: "0",
  flags: [`-DMODULE_BASE=${TEXT}`, `-DMODULE_IMAGE="${join(moduleFolder, "module.bin")}"`],
});
export const SYMBOLS = symbolsOf(ELF);

/** Halts at the end of the first round, in thread 0. `settings` are given to GDB before it connects. */
export async function debugScheduler({ threadCount = 4, settings = [] } = {}) {
  const log = createLog({ level: "silent", output: process.stderr });
  const session = new Session({ board: BOARDS["chip-pro"], speed: "max", log });
  cleanUp(() => session.close());
  session.rom.plan = { data: [], program: { chunks: [], entry: 0x4000_0000 } };
  session.powerOn();
  const { port } = await listenForGdb(session, { host: "127.0.0.1", port: 0 });
  const workbench = session.debugger;
  const word = (address) => workbench.memory.readValue(address, 4);

  const provider = {
    list: () =>
      Array.from({ length: word(SYMBOLS.thread_count) }, (_, id) => ({
        id,
        name: `<wörker ${id}>`,
        extra: `ID ${id}`,
      })),
    running: () => word(SYMBOLS.current),
    registers: (id) => ({
      ...Object.fromEntries(
        "r4 r5 r6 r7 r8 r9 r10 r11 sp pc".split(" ").map((name, n) => [name, word(SYMBOLS.contexts + 40 * id + 4 * n)]),
      ),
      cpsr: 0x1d3,
    }),
    translation: (id) => (address) => (address === OWN_PAGE ? SYMBOLS.turns + 4 * id : address),
    switchAddress: () => SYMBOLS.switch_to,
  };

  function followModule() {
    const module = { name: join(moduleFolder, "module.ko"), sections: [TEXT, DATA, DATA + 4] };
    workbench.libraries.use(() => (word(SYMBOLS.modules_loaded) ? [module] : []));
    const condition = () => {
      workbench.libraries.changed();
      return false;
    };
    for (const name of ["loaded", "going", "gone"]) {
      workbench.stops.breakpoints.plant(SYMBOLS[`module_${name}`], { condition });
    }
  }

  const gdb = await startGdb(ELF);
  await commands(gdb, ...settings, `target remote 127.0.0.1:${port}`, "load", `set var thread_count = ${threadCount}`);
  await commands(gdb, "tbreak round_done", "continue");
  return { gdb, port, workbench, provider, followModule };
}
