// The C.H.I.P. Pro's U-Boot, with the settings that docs/flashing.md gives for flashing a board over USB.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cached } from "./cache.js";
import { buildUBoot } from "./u-boot.js";

export function flashingUBoot() {
  // The fragment's path is part of the build's recipe, so it must change with the contents, and only then.
  const fragment = readFileSync(new URL("../../examples/flashing/usb.dtsi", import.meta.url), "utf8");
  const folder = cached("dtbs/fragment", { fragment }, (partial) => writeFileSync(join(partial, "usb.dtsi"), fragment));
  return buildUBoot("CHIP_pro_defconfig", {
    DEVICE_TREE_INCLUDES: `"${join(folder, "usb.dtsi")}"`,
    SYS_NAND_U_BOOT_OFFS: "0x80000",
    SYS_NAND_U_BOOT_OFFS_REDUND: "0x280000",
    FASTBOOT_FLASH_NAND_TRIMFFS: "y",
  });
}
