// gr8 run: starts a guest at once.
import { sessionCommand } from "../session-command.ts";

export const run = sessionCommand({
  name: "run",
  describe: "Start a guest at once",
  halted: false,
  examples: [
    ["$0 run u-boot-sunxi-with-spl.bin", "U-Boot, on this terminal; Ctrl-A x quits"],
    ["$0 run --kernel zImage --dtb board.dtb --initrd root.cpio --append console=ttyS0", "Linux"],
    ["$0 run test.elf --speed max --until PASS --timeout 60", "A firmware test in CI"],
    ["$0 run --load blink.bin@0x40000000 --gdb 1234", "Raw code, which GDB may attach to"],
  ],
});
