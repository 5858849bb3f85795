// Compares a run's warnings with the table of those that a normal boot gives.
import { readFileSync } from "node:fs";

/** With these, the log holds every report, even many from one place. */
export const LOG_EVERY_REPORT = ["--log-json", "--log-level", "debug"];

/** The rows of a manual page's last table, as lists of cells. */
export function lastTable(page) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), "utf8");
  const rows = text.match(/(^\|.*\n)+/gm).at(-1);
  return [...rows.matchAll(/^\| (.*) \|$/gm)].slice(2).map(([, row]) => row.split(" | "));
}

/** Ends a run, and returns its reports that no row quotes for this `guest`: "Linux" or "U-Boot". */
export async function unexplainedReports(gr8, guest) {
  await gr8.stop("SIGTERM");
  const quoted = lastTable("diagnostics.md")
    .filter(([who]) => who.startsWith(guest))
    .flatMap(([, report]) => [...report.matchAll(/`(.+?)`/g)].map(([, text]) => text));
  return gr8.stderr
    .trim()
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line))
    .filter(({ kind, level }) => kind || !["info", "debug"].includes(level))
    .map(({ msg }) => msg)
    .filter((message) => !quoted.some((text) => message.includes(text)));
}

const DEVICES = "MMC\\d|NFC|NAND|BROM|EHCI|OHCI|OTG|USB\\w+|CODEC|I2S|OWA|EMAC|CE|CSI|TCON|DEBE|DEFE|TVE|VE";

/** The lines of a plain log that report a mistake with one of the blocks in checks-of-devices.md. */
export function deviceReports({ stderr }) {
  return stderr.match(new RegExp(`warning: (${DEVICES})\\b.*\\(pc 0x.*`, "g")) ?? [];
}
