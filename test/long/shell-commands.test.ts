// The library's runCommand at BusyBox's prompt, with commands that a terminal or a shell could garble.
import { expect, test } from "vitest";
import { failureOf, open } from "../api/support.ts";
import { guests, initramfs, SHELL_PROMPT } from "../support/guests.ts";

test("a command reaches a POSIX shell as it was written", async () => {
  const { image: kernel, dtbs } = guests.linux();
  const append = "console=ttyS0,115200 quiet cryptomgr.notests";
  const machine = await open({ kernel, dtb: dtbs["chip-pro"], initrd: initramfs({}), append });
  await machine.runUntilText(SHELL_PROMPT, { withinMs: 60_000 });
  const long = "0123456789".repeat(600);
  const cases = [
    ["(exit 42)", "", 42],
    ["cd /proc; X=kept # a comment", "", 0],
    ['echo "$X in $PWD"', "kept in /proc\n", 0],
    ["sleep 1 &", "", 0],
    [`echo "it's" 'a\tb' é☃ '!!' \\\\`, "it's a\tb é☃ !! \\\n", 0],
    ["cat <<END\none\n\ntwo\nEND", "one\n\ntwo\n", 0],
    [`printf ${long}`, long, 0],
    ["echo 'unclosed", expect.stringContaining("syntax error"), 2],
    ["no-such-program", expect.stringContaining("not found"), 127],
    ["PS1=; stty -echo", "", 0],
    ["echo '# => '", "# => \n", 0],
  ];
  for (const [command, output, status] of cases) {
    expect(await machine.runCommand(command), command).toEqual({ output, status });
  }
  expect((await failureOf(() => machine.runCommand("sleep 100", { withinMs: 1000 }))).code).toBe("time-limit");
  machine.type("\x03");
  expect(await machine.runCommand("echo back")).toEqual({ output: "back\n", status: 0 });
});
