// The real guests, by name. Each is fetched or built on first use and returns the paths of its files.
// To add one, add an entry: "npm run guests", and the tests, then know it.
import { join } from "node:path";
import { binaryPackage } from "./apt.js";
import { compileDebianDriver } from "./debian-module.js";
import { flashingUBoot } from "./flashing-u-boot.js";
import { initramfs } from "./initramfs.js";
import { debianKernel } from "./kernel.js";
import { mesaCard } from "./mesa.js";
import { thumb2Kernel } from "./thumb2-kernel.js";
import { buildUBoot } from "./u-boot.js";

export const guests = {
  /** Debian's own binary for the C.H.I.P. It boots only by FEL, and its ELF is stripped. */
  chipUBoot() {
    const folder = join(binaryPackage("u-boot-sunxi"), "usr/lib/u-boot/CHIP");
    return { image: join(folder, "u-boot-sunxi-with-spl.bin"), elf: join(folder, "uboot.elf") };
  },

  /** The C.H.I.P. Pro's, with NAND and UBI. */
  chipProUBoot: () => buildUBoot("CHIP_pro_defconfig"),

  /**
   * For the GR8 EVB, which has no defconfig: boots from SD or SPI NOR, with USB storage, a keyboard and an LCD. It keeps
   * the A13 board's device tree, since U-Boot's clock and pin drivers do not bind to the GR8's.
   */
  evbUBoot: () =>
    buildUBoot("A13-OLinuXino_defconfig", {
      SPL_SPI_SUNXI: "y",
      USB1_VBUS_PIN: '"PG13"',
      USB_STORAGE: "y",
      USB_KEYBOARD: "y",
      // Or every boot would begin with "usb start", whose delays take far longer than the rest.
      USE_PREBOOT: "n",
      VIDEO_VGA_VIA_LCD: "n",
      VIDEO_COMPOSITE: "y",
      VIDEO_LCD_MODE: '"x:480,y:272,depth:18,pclk_khz:9000,le:40,ri:4,up:8,lo:7,hs:1,vs:1,sync:3,vmode:0"',
      VIDEO_LCD_POWER: '""',
      VIDEO_LCD_BL_EN: '"AXP0-1"',
    }),

  linux: debianKernel,

  /** An initramfs with nothing but a shell. */
  busybox: () => ({ initrd: initramfs() }),
};

/** Guests that take minutes to build. Only the long tests use them, and "npm run guests" builds one only by name. */
export const longGuests = {
  thumb2Linux: thumb2Kernel,
  flashingUBoot,
  mesa: mesaCard,

  /** The driver of the PocketCHIP's keyboard, for Debian's kernel. */
  tca8418: () => ({ module: compileDebianDriver("drivers/input/keyboard/tca8418_keypad.c") }),

  /** The C.H.I.P.'s U-Boot with NAND, which its defconfig leaves out. The sizes shape only the Hynix chip's SPL image. */
  chipNandUBoot: () =>
    buildUBoot("CHIP_defconfig", {
      MTD: "y",
      MTD_RAW_NAND: "y",
      SYS_NAND_BLOCK_SIZE: "0x400000",
      SYS_NAND_PAGE_SIZE: "0x4000",
      SYS_NAND_OOBSIZE: "0x680",
      CMD_MTDPARTS: "y",
      MTDIDS_DEFAULT: '"nand0=sunxi-nand.0"',
      MTDPARTS_DEFAULT: '"mtdparts=sunxi-nand.0:4m(spl),4m(spl-backup),4m(uboot),4m(env),-(UBI)"',
      ENV_IS_NOWHERE: "y",
      USE_PREBOOT: "n",
    }),
};
