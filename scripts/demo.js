// npm run demo, demo:uboot and demo:linux [-- [run|serve] GR8-OPTIONS]: sets up a guest and starts gr8 on it.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { guests } from "./guests/catalog.js";
import { initramfs } from "./guests/initramfs.js";
import { build, installDebianPackages } from "./lib/setup.js";
import { main, projectRoot } from "./lib/tools.js";

/** The power button, the LED and poweroff all go through the PMIC, whose bus driver is a module. */
const PMIC_MODULES = ["i2c-mv64xxx", "axp20x-i2c", "axp20x-regulator", "pinctrl-axp209", "leds-gpio"];

/** Each demo's command, image and options. The user's own command and options take precedence. */
const DEMOS = {
  firmware: () => ({ command: "run", options: { gdb: "1234" } }),

  uboot: () => ({ command: "serve", image: guests.chipUBoot().image }),

  linux({ board }) {
    installDebianPackages(["kmod"]);
    const { kernel, dtbs } = guests.linux();
    const initrd = initramfs({ modules: PMIC_MODULES, files: { "/etc/rc": `modprobe -a ${PMIC_MODULES.join(" ")}` } });
    const dtb = dtbs[board] ?? dtbs["chip-pro"];
    return { command: "run", options: { gdb: "1234", kernel, dtb, initrd, append: "console=ttyS0,115200" } };
  },
};

await main(async () => {
  const [name, ...args] = process.argv.slice(2);
  const given = parseArgs({ args, strict: false, options: { board: { type: "string" } } }).values;
  build();
  const { command, image = [], options = {} } = DEMOS[name](given);
  const chosenCommand = ["run", "serve"].includes(args[0]) ? args.shift() : command;
  const defaults = Object.entries(options).flatMap(([option, value]) =>
    option in given ? [] : [`--${option}`, value],
  );
  // In this process, so that signals and the terminal reach gr8 directly.
  const gr8 = join(projectRoot, "dist/gr8.js");
  process.argv = [process.execPath, gr8, chosenCommand, image, defaults, args].flat();
  await import(pathToFileURL(gr8));
});
