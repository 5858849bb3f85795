// gr8 image: makes and fills the images of cards and flash chips. Each subcommand is a file, listed here.
import type { CommandModule } from "yargs";
import { create } from "./create.ts";
import { info } from "./info.ts";
import { exportDump, importDump, inject } from "./nand.ts";
import { write } from "./write.ts";

// biome-ignore format: one line for each subcommand
const SUBCOMMANDS = [
  create,
  write,
  info,
  importDump,
  exportDump,
  inject,
] as readonly unknown[] as CommandModule[];

export const image: CommandModule = {
  command: "image",
  describe: "Create and fill images of cards and flash chips",
  builder: (parser) =>
    parser
      .command(SUBCOMMANDS)
      .demandCommand(1, "Name what gr8 image should do")
      .example("$0 image create sd card.img u-boot-sunxi-with-spl.bin --size 2G", "A card that boots U-Boot")
      .example("$0 image create nand nand.img u-boot-sunxi-with-spl.bin rootfs.ubi", "A flashed C.H.I.P. Pro")
      .example("$0 image write spi-nor flash.img u-boot.img", "Replace U-Boot, and keep the SPL"),
  handler() {},
};
