// Cards and flash chips. Each option that takes a file is named for a kind in boot/media/.
import { optionGroup } from "./group.ts";
import { flag, repeated, single, text } from "./values.ts";

const chip = (name: string, describe: string) => single(name, describe, (path) => [path]);

export const media = optionGroup({
  title: "Storage",
  options: {
    sd: repeated("sd", "[N=]FILE: an SD card, on controller 0 or N", text),
    emmc: repeated("emmc", "[N=]FILE: an eMMC chip, on controller 2 or N", text),
    nand: chip("nand", "FILE: the NAND chip, from gr8 image create nand"),
    "spi-nor": chip("spi-nor", "FILE: a NOR flash chip on SPI0"),
    "usb-storage": repeated("usb-storage", "[N=]FILE: a disk on USB port 1 (host), or N (0 is OTG)", text),
    ephemeral: flag("Never write to these files; the guest's changes last until gr8 ends"),
    fel: flag("Hold the FEL pin: the boot ROM tries no medium"),
  },
  async apply(session, { ephemeral, fel, image: _, ...images }) {
    const { attachMedia } = await import("../../session/media.ts");
    attachMedia(session, { images, ephemeral, fel });
  },
});
