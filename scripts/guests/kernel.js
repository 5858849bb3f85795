// Debian's armmp kernel: the image, its device trees and its modules.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { run } from "../lib/tools.js";
import { dependenciesOf, unpackPackages } from "./apt.js";
import { cached } from "./cache.js";

const META_PACKAGE = "linux-image-armmp";

const XZ_MAGIC = Buffer.from("\xfd7zXZ\0", "latin1");

/** The raw Image inside a zImage. The last xz signature starts it: the decompressor has one of its own. */
function unpackedKernel(zImage) {
  const entry = cached("linux/image", { revision: 1, zImage }, (folder) => {
    const bytes = readFileSync(zImage);
    const input = bytes.subarray(bytes.lastIndexOf(XZ_MAGIC));
    writeFileSync(join(folder, "Image"), run("xz", ["-dc", "--single-stream"], { input, encoding: "buffer" }));
  });
  return join(entry, "Image");
}

export function debianKernel() {
  const root = cached("linux/armmp", { revision: 1, META_PACKAGE }, (folder) => {
    unpackPackages(dependenciesOf([META_PACKAGE]), folder);
    run("nice", ["depmod", "--basedir", folder, readdirSync(join(folder, "lib/modules"))[0]]);
  });
  const [version] = readdirSync(join(root, "lib/modules"));
  const dtb = (name) => join(root, `usr/lib/linux-image-${version}/${name}.dtb`);
  const kernel = join(root, `boot/vmlinuz-${version}`);
  return {
    root,
    version,
    kernel,
    image: unpackedKernel(kernel),
    config: join(root, `boot/config-${version}`),
    // By the name that --board takes; the Cubieboard is QEMU's.
    dtbs: {
      "chip-pro": dtb("sun5i-gr8-chip-pro"),
      "gr8-evb": dtb("sun5i-gr8-evb"),
      chip: dtb("sun5i-r8-chip"),
      pocketchip: dtb("sun5i-r8-chip"),
      cubieboard: dtb("sun4i-a10-cubieboard"),
    },
  };
}

/** The named modules (or aliases), all that they need, and indexes for modprobe: contents by path in the guest. */
export function moduleFiles(names) {
  const { root, version } = debianKernel();
  const folder = `lib/modules/${version}`;
  const query = ["--dirname", root, "--set-version", version, "--config", "/dev/null", "--show-depends", "--all"];
  const plan = run("modprobe", [...query, ...names]);
  const paths = [...plan.matchAll(/^insmod (.+\.ko)/gm)].map((match) => relative(join(root, folder), match[1]));
  const included = new Set(paths.map((path) => basename(path, ".ko").replaceAll("-", "_")));
  const read = (path) => readFileSync(join(root, folder, path));
  const keepLines = (index, wanted) => `${String(read(index)).split("\n").filter(wanted).join("\n")}\n`;
  const files = {
    ...Object.fromEntries(paths.map((path) => [path, read(path)])),
    "modules.dep": keepLines("modules.dep", (line) => paths.includes(line.split(":")[0])),
    "modules.alias": keepLines("modules.alias", (line) => included.has(line.split(" ").at(-1))),
    "modules.builtin": read("modules.builtin"),
  };
  return Object.fromEntries(Object.entries(files).map(([path, contents]) => [`${folder}/${path}`, contents]));
}
