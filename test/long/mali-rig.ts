// Boots Debian's kernel with lima and Mesa, both unmodified, on a PocketCHIP.
import { mesaArguments } from "../../scripts/guests/mesa.js";
import { DISPLAY_WARNING } from "../display/screenshot.ts";
import { atFullSpeed, startGr8 } from "../support/cli.ts";
import { waitForShell } from "../support/linux.ts";

/** `args` are more of gr8's arguments. The other options are those of `mesaArguments`. */
export async function startMaliRig({ args = [], ...options } = {}) {
  // With this level, the log holds every report, even many from one place.
  const gr8 = startGr8(["run", ...mesaArguments(options), "--log-level", "debug", ...atFullSpeed(args)]);
  await waitForShell(gr8);
  let logged = 0;
  await gr8.command("dmesg -c >/dev/null");

  /** What gr8 has reported about the GPU and the display, and what the kernel has logged, since the last call. */
  async function complaints() {
    const kernel = (await gr8.command("dmesg -c")).match(/^.*(lima|drm|WARNING|Oops|Out of memory).*$/gm) ?? [];
    const log = gr8.stderr.slice(logged);
    logged += log.length;
    return [...(log.match(DISPLAY_WARNING) ?? []), ...kernel];
  }

  return { gr8, complaints };
}
