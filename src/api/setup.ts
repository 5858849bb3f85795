// Turns the library's options into a session, as the command's groups of options do.
import { Writable } from "node:stream";
import { loadSymbolFile, SymbolTable } from "../debug/index.ts";
import { loadBoard } from "../host/board-file.ts";
import { createLog } from "../host/log.ts";
import { addHistory } from "../session/history.ts";
import { attachMedia } from "../session/media.ts";
import { enableSemihosting, prepareArguments } from "../session/semihosting.ts";
import { Session } from "../session/session.ts";
import { addTracer } from "../session/trace.ts";
import { list, must, onlyKeys, text, word } from "./checks.ts";
import type { LogEntry, MachineOptions, Program } from "./public.d.ts";

const FILES = ["image", "kernel", "dtb", "initrd"] as const;
export const PROGRAM_KEYS = [...FILES, "append", "load", "entry", "symbols", "args"] as const;
export const MACHINE_KEYS = [...PROGRAM_KEYS, "board", "media", "ephemeral", "semihosting", "engine", "onLog"] as const;
const MEDIA = { sd: "sd", emmc: "emmc", nand: "nand", spiNor: "spi-nor", usbStorage: "usb-storage" } as const;

export function createSession({ board = "chip-pro", engine = "jit" }: MachineOptions, hear: (entry: LogEntry) => void) {
  must(engine === "jit" || engine === "interpreter", "engine", '"jit" or "interpreter"', engine);
  const output = new Writable({
    write(record, _encoding, done) {
      const { level, msg } = JSON.parse(record);
      hear({ level, message: msg });
      done();
    },
  });
  const log = createLog({ level: "info", json: true, output });
  // Only a debugger's runs go through the session's loop, and a person is watching those.
  return new Session({ board: loadBoard(text("board", board)), engine, speed: "real", log });
}

/** Everything but the program. */
export function equip(session: Session, { media = {}, ephemeral = false, semihosting }: MachineOptions): void {
  const kinds = Object.keys(MEDIA) as (keyof typeof MEDIA)[];
  onlyKeys("media", media, kinds);
  const images = kinds.map((kind) => [
    MEDIA[kind],
    [media[kind] ?? []].flat().map((one) => text(`media.${kind}`, one)),
  ]);
  attachMedia(session, { images: Object.fromEntries(images), ephemeral });
  session.history.disks.ephemeral = ephemeral;
  if (semihosting === true) enableSemihosting(session, undefined);
  else if (semihosting) {
    enableSemihosting(session, text("semihosting.folder", onlyKeys("semihosting", semihosting, ["folder"]).folder));
  }
  addTracer(session);
  addHistory(session, {});
}

/** Changes nothing unless all of the files will do. */
export function planProgram(session: Session, program: Program): void {
  const { image, kernel, dtb, initrd, append, load = [], symbols = [], args = [] } = program;
  for (const key of FILES) if (program[key] !== undefined) text(key, program[key]);
  must(append === undefined || typeof append === "string", "append", "a string", append);
  const placed = list("load", load).map((file) => {
    const { path, address } = onlyKeys("An entry of load", file, ["path", "address"]);
    return { path: text("load's path", path), address: word("load's address", address) };
  });
  const entry = program.entry === undefined ? undefined : word("entry", program.entry);
  for (const one of list("args", args))
    must(typeof one === "string" && !one.includes("\0"), "An entry of args", "a string with no NUL", one);
  const giveArguments = prepareArguments(session, args);
  const named = new SymbolTable();
  for (const path of list("symbols", symbols)) loadSymbolFile(named, text("An entry of symbols", path));

  const earlier = session.symbols.files.length;
  session.bootFiles.load({ image, kernel, dtb, initrd, append, load: placed, entry });
  session.symbols.dropOldest(earlier);
  session.symbols.addAll(named);
  giveArguments();
}
