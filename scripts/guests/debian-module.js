// Builds out-of-tree modules for Debian's kernel, against its own headers.
import { readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { run } from "../lib/tools.js";
import { unpackPackages } from "./apt.js";
import { cached } from "./cache.js";
import { debianKernel } from "./kernel.js";

const SOURCE = "linux-source-6.1";
/** A 64-bit host's modpost cannot read an ARM module's device tables, which only serve to load it by an alias. */
const NO_ALIASES = "#include <linux/module.h>\n#undef MODULE_DEVICE_TABLE\n#define MODULE_DEVICE_TABLE(type, name)\n";
/** The host's own build of Kbuild's tools. The headers link to it by a relative path. */
const TOOLS = "usr/lib/linux-kbuild-6.1";

/** The folders of the kernel's common headers, and of those that its configuration made. */
function headers() {
  const { version } = debianKernel();
  const packages = [version.replace(/armmp$/, "common"), version].map((name) => `linux-headers-${name}`);
  const root = cached("linux/headers", { revision: 1, packages }, (folder) => {
    unpackPackages(packages, folder);
    run("mkdir", ["-p", join(folder, "usr/lib")]);
    symlinkSync(`/${TOOLS}`, join(folder, TOOLS));
    // It names the compiler of an ARM host.
    rmSync(join(folder, "usr/src", packages[1], ".kernelvariables"), { force: true });
  });
  return packages.map((name) => join(root, "usr/src", name));
}

/** Returns the path of a module that Debian does not ship, built from one file of its kernel's source. */
export function compileDebianDriver(path) {
  const entry = cached("sources/linux-file", { revision: 1, SOURCE, path }, (folder) => {
    unpackPackages([SOURCE], folder);
    run("nice", ["tar", "-xf", `usr/src/${SOURCE}.tar.xz`, "--occurrence", `${SOURCE}/${path}`], { cwd: folder });
    rmSync(join(folder, "usr"), { recursive: true });
  });
  return compileDebianModule(basename(path, ".c"), NO_ALIASES + readFileSync(join(entry, SOURCE, path), "utf8"));
}

/** Returns the path of NAME.ko, with DWARF. `source` is NAME.c, which stays beside it. */
export function compileDebianModule(name, source) {
  const [common, configured] = headers();
  const entry = cached("modules/debian", { revision: 1, configured, name, source }, (folder) => {
    writeFileSync(join(folder, `${name}.c`), source);
    const finalFolder = `-fdebug-prefix-map=${folder}=${folder.replace(/\.partial$/, "")}`;
    writeFileSync(join(folder, "Kbuild"), `obj-m := ${name}.o\nccflags-y := -g ${finalFolder}\n`);
    const target = ["ARCH=arm", "CROSS_COMPILE=arm-linux-gnueabihf-"];
    run("nice", ["make", "-s", "-C", common, `O=${configured}`, `M=${folder}`, ...target, "modules"]);
  });
  return join(entry, `${name}.ko`);
}
