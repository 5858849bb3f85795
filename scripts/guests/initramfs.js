// Builds root file systems around BusyBox, as an initramfs or as a folder for mke2fs and mkfs.ubifs.
import {
  constants,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { binaryPackage, unpackPackages, withLibraries } from "./apt.js";
import { cached, digest } from "./cache.js";
import { cpioArchive } from "./cpio.js";
import { debianKernel, moduleFiles } from "./kernel.js";

export const SHELL_PROMPT = "gr8# ";

const { S_IFMT, S_IFDIR, S_IFREG, S_IFLNK, S_IFCHR } = constants;
const FOLDERS = ["dev", "etc", "mnt", "proc", "root", "run", "sbin", "sys", "tmp", "usr/bin", "usr/sbin", "var"];
const CONSOLE = { mode: S_IFCHR | 0o600, device: [5, 1] };
const UNNEEDED = /^usr\/share\/(doc|man|info|locale|lintian|bash-completion|initramfs-tools)$|\/gconv$/;

function packageWithLibraries(name) {
  const unpack = (folder) => unpackPackages(withLibraries([name]), folder);
  return cached(`packages/${name}-with-libraries`, { revision: 1 }, unpack);
}

/** Entries by path, each folder before its contents. */
class Tree extends Map {
  add(path, entry = { mode: S_IFDIR | 0o755 }) {
    const parent = dirname(path);
    if (parent !== "." && !this.has(parent)) this.add(parent);
    this.set(path, entry);
  }

  addFiles(files) {
    for (const [path, data] of Object.entries(files))
      this.add(path.replace(/^\//, ""), { mode: S_IFREG | 0o755, data });
  }

  addHostFolder(root, folder = "") {
    for (const name of readdirSync(join(root, folder)).sort()) {
      const path = join(folder, name);
      if (UNNEEDED.test(path)) continue;
      const source = join(root, path);
      const status = lstatSync(source);
      if (status.isDirectory()) this.addHostFolder(root, path);
      else this.add(path, { mode: status.mode, data: (status.isSymbolicLink() ? readlinkSync : readFileSync)(source) });
    }
  }
}

/** Caches what `write(tree, folder)` makes of a root file system with these contents. */
function cachedRoot(name, { files = {}, modules = [], packages = [] }, write) {
  const allFiles = { init: readFileSync(new URL("init.sh", import.meta.url)), ...files };
  const roots = [binaryPackage("busybox-static"), ...packages.map(packageWithLibraries)];
  const recipe = {
    revision: 1,
    roots,
    modules: modules.length > 0 && [debianKernel().version, modules],
    files: Object.entries(allFiles).map(([path, data]) => [path, digest(data)]),
  };
  return cached(name, recipe, (folder) => {
    const tree = new Tree();
    for (const path of FOLDERS) tree.add(path);
    for (const root of roots) tree.addHostFolder(root);
    if (modules.length > 0) tree.addFiles(moduleFiles(modules));
    tree.addFiles(allFiles);
    write(tree, folder);
  });
}

/**
 * Returns the path of an uncompressed initramfs that boots to a shell with SHELL_PROMPT. Its contents may add:
 * - `files`: text or bytes by path, all executable. "/etc/rc" runs before the shell; "/init" replaces init.sh.
 * - `modules`: kernel modules by name, for modprobe. What they depend on comes with them.
 * - `packages`: Debian armhf packages by name, with their libraries. The shell prefers a BusyBox applet to a program
 *   of the same name, so call such a program by its path: /usr/sbin/i2cdetect.
 */
export function initramfs(contents = {}) {
  const entry = cachedRoot("initramfs/root", contents, (tree, folder) => {
    tree.add("dev/console", CONSOLE);
    writeFileSync(join(folder, "initramfs.cpio"), cpioArchive(tree));
  });
  return join(entry, "initramfs.cpio");
}

/** The same contents as a folder, which callers must not change. */
export function rootFolder(contents = {}) {
  return cachedRoot("roots/root", contents, (tree, folder) => {
    for (const [path, { mode, data }] of tree) {
      const target = join(folder, path);
      if ((mode & S_IFMT) === S_IFDIR) mkdirSync(target);
      else if ((mode & S_IFMT) === S_IFLNK) symlinkSync(data, target);
      else writeFileSync(target, data, { mode });
    }
  });
}
