// Refuses a file that is plainly not the kind of image that it was given as, before anything can write to it.

import type { Image } from "../../board/media/medium.ts";
import type { Contents } from "../../host/files/contents.ts";
import { fileError } from "../../host/input-file.ts";

interface Rule {
  /** The kinds of image that it may be. */
  readonly suits?: readonly string[];
  /** The kinds that a guest or `dd` may well have put it at the start of. */
  readonly mayLieIn?: readonly string[];
  readonly remedy: string;
}

const DISKS = ["sd", "emmc", "usb-storage"];
const PLAIN = [...DISKS, "spi-nor"];
const PUT_IN = "To put it in an image, use gr8 image write";
const PROGRAM: Rule = { mayLieIn: PLAIN, remedy: `${PUT_IN} with --offset` };

const RULES: Readonly<Record<Contents, Rule>> = {
  "a NAND image": { suits: ["nand"], remedy: "Give it as nand" },
  "a snapshot": { remedy: "Give it to --restore" },
  "a recording": { remedy: "Give it to --replay" },
  "an ELF file": PROGRAM,
  "a uImage": PROGRAM,
  "a zImage": PROGRAM,
  "a device tree": PROGRAM,
  "a card image that boots": { suits: DISKS, remedy: "Give it as sd or emmc" },
  "a boot loader or an SPI NOR image": {
    suits: ["spi-nor"],
    mayLieIn: ["usb-storage"],
    remedy: `Give it as spi-nor. ${PUT_IN}`,
  },
  "a disk image": { suits: PLAIN, remedy: "Give it as sd, emmc or usb-storage" },
};

/** An image's size is a multiple of this, and a program's hardly ever is. */
const ROUND_SIZE = 2 ** 16;

export function checkKind(image: Image, kind: string, contents: Contents | undefined): void {
  if (!contents) return;
  const { suits, mayLieIn, remedy } = RULES[contents];
  if (suits?.includes(kind) || (mayLieIn?.includes(kind) && image.size % ROUND_SIZE === 0)) return;
  throw fileError(image, `not an image for ${kind}: it is ${contents}`, remedy);
}
