// The console on a real terminal, which tmux provides.
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { GR8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { runTool } from "../support/guests.ts";

const showKeys = () => compileFirmware('int main(void) { printf("ready"); for (;;) printf("<%d>", getchar()); }');

/** Runs gr8, then reports its exit code and whether the terminal's settings are as they were. */
function inTerminal() {
  const socket = join(temporaryFolder(), "tmux");
  const tmux = (...args) => runTool("tmux", ["-S", socket, "-f", "/dev/null", ...args]);
  const script = `before=$(stty -g)
    sh -c 'echo "pid $$"; exec "$@"' sh "$@"
    echo "exit $? $([ "$before" = "$(stty -g)" ] && echo restored)"; read line`;
  tmux(
    "new-session",
    "-d",
    "-x",
    "150",
    "sh",
    "-c",
    script,
    "sh",
    process.execPath,
    GR8,
    "run",
    showKeys(),
    "--timeout",
    "200",
  );
  onTestFinished(() => tmux("kill-session"));
  const screen = () => tmux("capture-pane", "-p");
  const shows = (text) => expect.poll(screen, { timeout: 200_000 }).toContain(text);
  return { screen, shows, press: (...keys) => tmux("send-keys", ...keys) };
}

test("every key goes to the guest, Ctrl-C too, until Ctrl-A x", async () => {
  const { shows, press } = inTerminal();
  await shows("Ctrl-A x quits");
  await shows("ready");
  press("a", "Enter", "C-c", "C-z", "C-a", "C-a", "C-a", "b");
  await shows("ready<97><13><3><26><1><1><98>");
  press("C-a", "x");
  await shows("<98>\ngr8: Quit");
  await shows("exit 0 restored");
});

test("SIGTERM gives the terminal back", async () => {
  const { screen, shows } = inTerminal();
  await shows("ready");
  process.kill(Number(/pid (\d+)/.exec(screen())[1]), "SIGTERM");
  await shows("exit 143 restored");
});
