// Firmware for trying the host's side of a run.
import { compileFirmware } from "../support/firmware.ts";

/** Says "ready", then sends back what it receives. */
export const echoElf = () => compileFirmware('int main(void) { puts("ready"); for (;;) putchar(getchar()); }');

/** Prints numbered lines as fast as it can. */
export const chatterElf = () => compileFirmware('int main(void) { for (int n = 0;; n++) printf("%d\\n", n); }');

export const lastRecord = (gr8) => JSON.parse(gr8.stderr.trim().split("\n").at(-1));
