// Decides which host files monitor commands may touch. The table sends every command that takes a FILE through here.
import { statSync } from "node:fs";
import { UserError } from "../../base/user-error.ts";
import { fileError } from "../../host/input-file.ts";
import { Folder } from "../../semihosting/folder.ts";

const REMEDY = "Start the server with --monitor-dir FOLDER";

/** Opening a pipe or a terminal would halt the whole server. */
function refuseSpecial(name: string, path: string): void {
  let isSpecial = false;
  try {
    const status = statSync(path);
    isSpecial = !status.isFile() && !status.isDirectory();
  } catch {
    // The command has better words for this.
  }
  if (isSpecial) throw fileError({ name }, "a device or a pipe, not a file", "Name a regular file");
}

export class MonitorFiles {
  /** Set while a client may be on another host. There are then no files but the folder's. */
  private isRemote = false;
  private folder: Folder | undefined;

  /** With a folder, names are taken from it and may not leave it. Throws a UserError if there is none such. */
  confine(path: string | undefined, isRemote: boolean): void {
    this.isRemote = isRemote;
    try {
      this.folder = path === undefined ? undefined : new Folder(path);
    } catch {
      throw new UserError(`${path}: there is no such folder for monitor commands. Create it, or name another`);
    }
  }

  /** The arguments that a command of this usage is to get, or a UserError. `PATH FILE` comes with a NUL between. */
  admit(usage: string, args: string): string {
    if (!/\bFILE\b/.test(usage) || args === "") return args;
    if (args.includes("\0")) throw new UserError("A file's name cannot hold a NUL character");
    if (usage.endsWith("PATH FILE")) {
      const [, path, quoted, name = quoted] = /^(.+?)\s+(?:"([^"]+)"|(\S+))$/.exec(args) ?? [];
      return name ? `${path}\0${this.admit("FILE", name)}` : "";
    }
    if (!this.folder) {
      if (this.isRemote) throw new UserError(`Files are off limits while the GDB port is not on loopback. ${REMEDY}`);
      refuseSpecial(args, args);
      return args;
    }
    // Commands differ in where they take a name to end, so only a form that all of them read alike is let through.
    const [, name, number = ""] = (/^\[?FILE\S*$/.test(usage) ? /^(\S+)$/ : /^(\S+)(\s+\d+)?$/).exec(args) ?? [];
    if (!name || !/^\[?FILE\S*( \[N\])?$/.test(usage))
      throw new UserError("Below --monitor-dir, a file's name is one word. Use a name without spaces");
    const path = this.locate(this.folder, name);
    refuseSpecial(name, path);
    return `${path}${number}`;
  }

  private locate(folder: Folder, name: string): string {
    try {
      return folder.locate(name);
    } catch {
      throw fileError({ name }, "not a place in the folder of --monitor-dir", "Name a file below it");
    }
  }
}
