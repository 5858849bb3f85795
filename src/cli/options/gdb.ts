// Where GDB connects, and the names that messages use.
import type { Address } from "../../session/gdb.ts";
import { optionGroup } from "./group.ts";
import { port, repeated, single, text } from "./values.ts";

function endpoint(value: string): Address | "stdio" {
  if (value === "stdio") return value;
  const colon = value.lastIndexOf(":");
  const host = value.slice(0, Math.max(colon, 0)).replace(/^\[(.*)\]$/, "$1");
  return { host: host || "127.0.0.1", port: port(value.slice(colon + 1)) };
}

/** With no ELF to say otherwise, GDB takes r11 for a frame pointer, and refuses to step if that leads nowhere. */
const WITHOUT_ELF = ["-ex", "set arm abi AAPCS"];

const quoted = (word: string) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

export const symbols = optionGroup({
  title: "Debugging",
  options: {
    symbols: repeated("symbols", "FILE: an ELF or System.map, for names in traces and messages", text),
  },
  async apply(session, args) {
    const { loadSymbolFile } = await import("../../debug/index.ts");
    for (const path of args.symbols ?? []) loadSymbolFile(session.symbols, path);
  },
});

export const gdb = optionGroup({
  title: "Debugging",
  options: {
    gdb: single("gdb", "[HOST:]PORT or stdio: where GDB connects; port 0 picks a free one", endpoint),
    "monitor-dir": single("monitor-dir", "FOLDER: the only one whose files monitor commands may touch", text),
  },
  async apply(session, args) {
    if (!args.gdb) return;
    const { formatAddress, listenForGdb, serveGdbOnStdio } = await import("../../session/gdb.ts");
    if (args.gdb === "stdio") return serveGdbOnStdio(session, args["monitor-dir"]);
    const bound = await listenForGdb(session, args.gdb, args["monitor-dir"]);
    const command = [
      "gdb-multiarch",
      session.bootFiles.elf ?? WITHOUT_ELF,
      "-ex",
      `target remote ${formatAddress(bound)}`,
    ].flat();
    session.log.info(bound, `Listening for GDB on ${formatAddress(bound)}`);
    session.log.info(`Connect with: ${command.map(quoted).join(" ")}`);
  },
});
