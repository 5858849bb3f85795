// Builds Debian's U-Boot source for a board, keeping the images and the ELFs with their DWARF.
import { appendFileSync, copyFileSync, existsSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { progress, run, ScriptError } from "../lib/tools.js";
import { sourcePackage } from "./apt.js";
import { cached } from "./cache.js";

/** What a build offers, by its path in the build tree. */
const PRODUCTS = {
  image: "u-boot-sunxi-with-spl.bin",
  elf: "u-boot",
  binary: "u-boot-dtb.bin",
  uImage: "u-boot-dtb.img",
  dtb: "u-boot.dtb",
  config: ".config",
  spl: "spl/sunxi-spl.bin",
  splElf: "spl/u-boot-spl",
  // Only with NAND: one erase block of raw pages, scrambled and with ECC, as the boot ROM reads them.
  splWithEcc: "spl/sunxi-spl-with-ecc.bin",
};

// The date in the banner is fixed, so that builds on different days run the same instructions.
const BUILD_ENVIRONMENT = { SOURCE_DATE_EPOCH: "1672531200", MAKEFLAGS: "" };

function build({ defconfig, settings, sources }, folder) {
  const tree = join(folder, "build");
  const make = (...targets) =>
    run("nice", ["-n", "15", "make", "-C", sources, `O=${tree}`, "CROSS_COMPILE=arm-none-eabi-", ...targets], {
      env: BUILD_ENVIRONMENT,
    });
  make(defconfig);
  const config = join(tree, ".config");
  const lines = Object.entries(settings).map(([name, value]) => `CONFIG_${name}=${value}\n`);
  appendFileSync(config, lines.join(""));
  make("olddefconfig");
  // Kconfig drops a setting whose dependencies are unmet, without a word.
  const accepted = readFileSync(config, "utf8");
  const dropped = lines.filter((line) => !line.endsWith("=n\n") && !accepted.includes(line));
  if (dropped.length > 0) throw new ScriptError(`${defconfig} does not allow ${dropped.join(" ").trim()}`);
  make(`-j${availableParallelism()}`);
  for (const path of Object.values(PRODUCTS).filter((product) => existsSync(join(tree, product)))) {
    copyFileSync(join(tree, path), join(folder, basename(path)));
  }
  rmSync(tree, { recursive: true });
}

/** Returns the paths of the products, and of `sources`, where the DWARF points. `settings` omit the CONFIG_ prefix. */
export function buildUBoot(defconfig, settings = {}) {
  const recipe = { revision: 1, defconfig, settings, sources: sourcePackage("u-boot") };
  const folder = cached(`u-boot/${defconfig}`, recipe, (partial) => {
    progress(`building U-Boot from ${defconfig}; this takes a minute or two, once`);
    build(recipe, partial);
  });
  const products = Object.entries(PRODUCTS).map(([name, path]) => [name, join(folder, basename(path))]);
  return { ...Object.fromEntries(products.filter(([, path]) => existsSync(path))), sources: recipe.sources };
}
