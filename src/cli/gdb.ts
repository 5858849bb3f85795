// Offers the command's session to GDB, and tells the user how to connect.
import { formatAddress, listenForGdb, serveGdbOnStdio } from "../session/gdb.ts";
import type { Address } from "../session/options/parsers.ts";
import type { Session } from "../session/session.ts";

/** Without an ELF, GDB assumes that r11 is a frame pointer, and refuses to step if it points at nothing. */
const WITHOUT_ELF = ["-ex", "set arm abi AAPCS"];

const quoted = (word: string) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

export async function offerToGdb(
  session: Session,
  place: Address | "stdio",
  folder: string | undefined,
): Promise<void> {
  if (place === "stdio") return serveGdbOnStdio(session, folder);
  const { bootFiles, log } = session;
  const bound = await listenForGdb(session, place, folder);
  const command = ["gdb-multiarch", bootFiles.elf ?? WITHOUT_ELF, "-ex", `target remote ${formatAddress(bound)}`];
  log.info(bound, `Listening for GDB on ${formatAddress(bound)}`);
  log.info(`Connect with: ${command.flat().map(quoted).join(" ")}`);
}
