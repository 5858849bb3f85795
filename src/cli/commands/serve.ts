// gr8 serve: loads a guest, halts at its first instruction and waits for GDB.
import { sessionCommand } from "../session-command.ts";

export const serve = sessionCommand({
  name: "serve",
  describe: "Load a guest, halt at its first instruction and wait for GDB",
  halted: true,
  defaults: { gdb: "127.0.0.1:1234", history: "512M" },
  examples: [
    ["$0 serve", "The demo firmware, on port 1234"],
    ["$0 serve u-boot-sunxi-with-spl.bin --symbols spl/u-boot-spl --symbols u-boot", "U-Boot, with names in messages"],
    ["gdb-multiarch app.elf -ex 'target remote | $0 serve --gdb stdio app.elf'", "Started by GDB itself"],
  ],
});
