// Builds a second kernel for the long tests, unlike Debian's: small, Thumb-2, preemptible and with DWARF.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { progress, run } from "../lib/tools.js";
import { unpackPackages } from "./apt.js";
import { cached } from "./cache.js";

const PACKAGE = "linux-source-6.1";
const FRAGMENT = fileURLToPath(new URL("thumb2-kernel.config", import.meta.url));
const DEVICE_TREES = { "chip-pro": "sun5i-gr8-chip-pro.dtb", "gr8-evb": "sun5i-gr8-evb.dtb" };
/** A third of the source's size, which this kernel does not use. */
const UNNEEDED = ["*/asic_reg", "*/tools/testing", "*/tools/perf", "*/Documentation/devicetree"];
const ENVIRONMENT = {
  ARCH: "arm",
  CROSS_COMPILE: "arm-linux-gnueabihf-",
  KBUILD_BUILD_USER: "gr8",
  KBUILD_BUILD_HOST: "gr8",
  // Setting MAKEFLAGS=-j1 leaves the other cores free.
  MAKEFLAGS: process.env.MAKEFLAGS ?? `-j${availableParallelism()}`,
};

/** Runs Kbuild. The DWARF names the place where the cache entry `folder` will be once it is whole. */
function make(tree, folder, args) {
  const finalFolder = `-fdebug-prefix-map=${folder}=${folder.replace(/\.partial$/, "")}`;
  run("nice", ["make", "-s", "-C", tree, `KCFLAGS=${finalFolder}`, `KAFLAGS=${finalFolder}`, ...args], {
    env: ENVIRONMENT,
  });
}

function build(folder) {
  unpackPackages([PACKAGE], folder);
  progress("building the Thumb-2 kernel, which takes about ten minutes of processor time");
  const excluded = UNNEEDED.map((pattern) => `--exclude=${pattern}`);
  run("nice", ["tar", "-xf", `usr/src/${PACKAGE}.tar.xz`, ...excluded], { cwd: folder });
  rmSync(join(folder, "usr"), { recursive: true });
  const tree = join(folder, PACKAGE);
  make(tree, folder, ["tinyconfig"]);
  run("scripts/kconfig/merge_config.sh", ["-m", ".config", FRAGMENT], { cwd: tree, env: ENVIRONMENT });
  make(tree, folder, ["olddefconfig"]);
  make(tree, folder, ["zImage", "modules", ...Object.values(DEVICE_TREES)]);
}

/** The paths of the kernel's files. `tree` is the built source, which modules are compiled against. */
export function thumb2Kernel() {
  const recipe = { revision: 1, PACKAGE, fragment: readFileSync(FRAGMENT, "utf8") };
  const tree = join(cached("linux/thumb2", recipe, build), PACKAGE);
  const boot = join(tree, "arch/arm/boot");
  return {
    tree,
    kernel: join(boot, "zImage"),
    image: join(boot, "Image"),
    vmlinux: join(tree, "vmlinux"),
    systemMap: join(tree, "System.map"),
    config: join(tree, ".config"),
    dtbs: Object.fromEntries(Object.entries(DEVICE_TREES).map(([board, name]) => [board, join(boot, "dts", name)])),
  };
}

/** Returns the path of NAME.ko, an out-of-tree module for that kernel. `source` is NAME.c, which stays beside it. */
export function compileModule(name, source, { flags = [] } = {}) {
  const { tree } = thumb2Kernel();
  const entry = cached("modules/module", { revision: 1, tree, name, source, flags }, (folder) => {
    writeFileSync(join(folder, `${name}.c`), source);
    writeFileSync(join(folder, "Kbuild"), `obj-m := ${name}.o\nccflags-y := ${flags.join(" ")}\n`);
    make(tree, folder, [`M=${folder}`, "modules"]);
  });
  return join(entry, `${name}.ko`);
}
