// Lists a host folder for a FAT disk, and refuses what FAT cannot hold. It reads no file's contents.
import { createHash } from "node:crypto";
import { accessSync, constants, lstatSync, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { join, sep } from "node:path";
import { printable } from "../../../base/printable.ts";
import { UserError } from "../../../base/user-error.ts";
import { fileError } from "../../input-file.ts";
import { systemCause } from "../../system-error.ts";
import { entryCount } from "./directory.ts";
import { folded, MOST_ENTRIES } from "./format.ts";

export interface Item {
  readonly name: string;
  readonly parent: Item | undefined;
  /** On the host, with every link resolved. */
  readonly path: string;
  readonly size: number;
  readonly modifiedMs: number;
  /** Undefined for a file. */
  readonly children: Item[] | undefined;
}

export interface Listing {
  /** The folder's own path, with every link resolved. */
  readonly root: string;
  /** The folder itself comes first. */
  readonly items: readonly Item[];
  /** Changes when a name, or a file's size or time, does. */
  readonly signature: string;
  /** The links that were left out, since they lead out of the folder or nowhere. */
  readonly strayLinks: readonly string[];
}

const LARGEST_FILE = 2 ** 32 - 1;
const LONGEST_NAME = 255;
/** Links to folders can multiply a few files without end. */
const MOST_ITEMS = 500_000;
const RENAME = "Rename it";
const MOVE = "Move it out of the folder";

export const isInside = (root: string, path: string) => (path + sep).startsWith(join(root, sep));

function faultOfName(name: string): string | undefined {
  const forbidden = /["*:<>?\\|]|[^ -\uffff]/.exec(name)?.[0];
  if (forbidden) return `FAT does not allow the character ${printable(forbidden)} in a name`;
  if (/[. ]$/.test(name)) return "FAT does not allow a name to end in a dot or a space";
  if (name.includes("\ufffd")) return "its name is not UTF-8";
  return name.length > LONGEST_NAME ? `FAT allows a name ${LONGEST_NAME} characters` : undefined;
}

class Lister {
  readonly items: Item[] = [];
  readonly strayLinks: string[] = [];
  private root = "";

  constructor(private readonly given: string) {}

  list(): void {
    this.explained(undefined, "", () => {
      this.root = realpathSync.native(this.given);
      this.add(undefined, "", this.root, statSync(this.root));
    });
    // The list grows as this goes through it.
    for (const item of this.items) if (item.children) this.explained(item, "", () => this.listChildren(item));
  }

  private shown(parent: Item | undefined, name: string): string {
    const names = [name];
    for (let above = parent; above; above = above.parent) names.unshift(above.name);
    return printable(join(this.given, names.join(sep).replace(/\/$/, "")));
  }

  private refuse(parent: Item | undefined, name: string, cause: string, remedy: string): never {
    throw fileError({ name: this.shown(parent, name) }, cause, remedy);
  }

  private explained(parent: Item | undefined, name: string, action: () => void): void {
    try {
      action();
    } catch (error) {
      if (error instanceof UserError) throw error;
      if ((error as NodeJS.ErrnoException).code === "ELOOP") this.refuse(parent, name, "a loop of links", MOVE);
      this.refuse(parent, name, `cannot be read: ${systemCause(error)}`, "Check its permissions");
    }
  }

  private listChildren(folder: Item): void {
    const byFolded = new Map<string, string>();
    for (const name of readdirSync(folder.path).sort()) {
      const fault = faultOfName(name);
      if (fault) this.refuse(folder, name, fault, RENAME);
      const twin = byFolded.get(folded(name));
      if (twin)
        this.refuse(folder, name, `its name differs only in case from ${printable(twin)}, which FAT ignores`, RENAME);
      byFolded.set(folded(name), name);
      this.explained(folder, name, () => this.listChild(folder, name));
    }
    if (entryCount(folder.children!) > MOST_ENTRIES) {
      const cause = `too many entries: a FAT folder has ${MOST_ENTRIES}, and a long name takes several`;
      this.refuse(folder, "", cause, "Spread its files over more folders");
    }
  }

  private listChild(folder: Item, name: string): void {
    const path = join(folder.path, name);
    const status = lstatSync(path);
    if (status.isSymbolicLink()) this.follow(folder, name, targetOf(path));
    else this.add(folder, name, path, status);
  }

  private follow(folder: Item, name: string, target: string | undefined): void {
    if (!target || !isInside(this.root, target)) return void this.strayLinks.push(this.shown(folder, name));
    for (let above: Item | undefined = folder; above; above = above.parent)
      if (isInside(target, above.path)) this.refuse(folder, name, "a loop: it links to a folder that holds it", MOVE);
    this.add(folder, name, target, lstatSync(target));
  }

  private add(parent: Item | undefined, name: string, path: string, status: Stats): void {
    const isFile = status.isFile();
    if (!isFile && !status.isDirectory())
      this.refuse(parent, name, "a device, pipe or socket, which FAT cannot hold", MOVE);
    if (isFile && status.size > LARGEST_FILE)
      this.refuse(parent, name, "too large: a file on FAT must be under 4 GiB", "Split it, or move it out");
    if (this.items.length > MOST_ITEMS)
      this.refuse(undefined, "", `too many entries: it has over ${MOST_ITEMS} files and folders`, "Name a smaller one");
    if (isFile) accessSync(path, constants.R_OK);
    const [size, children] = isFile ? [status.size, undefined] : [0, []];
    const item = { name, parent, path, size, modifiedMs: status.mtimeMs, children };
    parent?.children?.push(item);
    this.items.push(item);
  }
}

/** Undefined for a link that leads nowhere that we may look. */
function targetOf(link: string): string | undefined {
  try {
    return realpathSync.native(link);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ELOOP") throw error;
    return undefined;
  }
}

/** Throws a UserError. */
export function listFolder(given: string): Listing {
  const lister = new Lister(given);
  lister.list();
  const { items, strayLinks } = lister;
  const lines = items.map(
    ({ name, size, modifiedMs, children }) => `${name}/${size}/${children?.length ?? modifiedMs}`,
  );
  const signature = createHash("sha256").update(lines.join("\n")).digest("hex");
  return { root: items[0]!.path, items, signature, strayLinks };
}
