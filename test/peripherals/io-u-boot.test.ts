// Debian's U-Boot against the console, two-wire bus and pins, with every command piped in before it starts.
import { expect, test } from "vitest";
import { atFullSpeed, runGr8 } from "../support/cli.ts";
import { guests } from "../support/guests.ts";

test("commands that are typed ahead all run, though some of them discard input", async () => {
  const commands = [
    "md 0 40",
    "sleep 0.2",
    "i2c dev 0",
    "i2c probe",
    "gpio set PB3",
    "extension scan",
    "echo all done",
  ];
  const args = atFullSpeed(["run", guests.chipUBoot().image, "--until", "\nall done", "--timeout", "200"]);
  const gr8 = await runGr8(args, { input: `\n${commands.join("\n")}\n` });
  expect(gr8.stdout.match(/(?<=^=> ).*\S/gm)).toEqual(commands);
  expect(gr8.stdout).toMatch(/Valid chip addresses: 34\s.*value is 1\s.*Found 0 extension board/s);
  expect(gr8.stderr).not.toMatch(/\b(UART\d|TWI\d|PIO|AXP209)\b/);
});
