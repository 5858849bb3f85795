// Makes changed copies of the kernel's device trees.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { run } from "../lib/tools.js";
import { sourcePackage } from "./apt.js";
import { cached, digest } from "./cache.js";

const decompile = (dtb) => run("dtc", ["-q", "-I", "dtb", "-O", "dts"], { input: dtb });
const compile = (dts, ...flags) => run("dtc", ["-q", ...flags], { input: Buffer.from(dts), encoding: "buffer" });

/** Debian's trees carry no labels. U-Boot keeps copies of their sources, which say what node each label names. */
function labelsFor(dtb) {
  const sources = sourcePackage("u-boot");
  const dts = join(sources, "arch/arm/dts", `${basename(dtb, ".dtb")}.dts`);
  if (!existsSync(dts)) return [];
  const expanded = run("cpp", ["-nostdinc", "-undef", "-x", "assembler-with-cpp", `-I${sources}/include`, dts]);
  const symbols = decompile(compile(expanded, "--symbols")).split("__symbols__")[1];
  const nodes = decompile(readFileSync(dtb));
  const labels = [...symbols.matchAll(/(\w+) = "(.+)";/g)];
  return labels
    .filter(([, , path]) => nodes.includes(`\t${basename(path)} {`))
    .map(([, name, path]) => `${name}: &{${path}} {};`);
}

/**
 * Returns the path of `dtb` with a fragment of source applied, as if that ended the board's .dts file:
 * `&spi0 { status = "okay"; };`. Labels work for the kernel's own trees, paths (`&{/soc}`) for any; macros do not.
 */
export function changedDtb(dtb, fragment) {
  const original = readFileSync(dtb);
  const name = basename(dtb);
  const entry = cached("dtbs/dtb", { revision: 1, name, original: digest(original), fragment }, (folder) => {
    writeFileSync(join(folder, name), compile([decompile(original), ...labelsFor(dtb), fragment].join("\n")));
  });
  return join(entry, name);
}
