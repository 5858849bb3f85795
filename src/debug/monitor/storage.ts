// Monitor commands for what the board boots from: cards going in and out, and the FEL pin.

import { columns } from "../../base/columns.ts";
import { printable } from "../../base/printable.ts";
import { formatSize } from "../../base/size.ts";
import { UserError } from "../../base/user-error.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { MMC_NUMBERS } from "../../chip/wiring/storage.ts";
import { filesOf } from "../../host/files/host-files.ts";
import { findOnDisk } from "../disk-files.ts";
import { parseSwitch } from "./arguments.ts";
import type { MonitorGroup } from "./table.ts";

function socket(number: string): string {
  if (MMC_NUMBERS.some((known) => `${known}` === number)) return `MMC${number}`;
  throw new UserError(`The controller must be ${MMC_NUMBERS.join(", ")}, not "${number}"`);
}

const unquoted = (text: string) => text.replace(/^"(.*)"$/s, "$1");

export function storageCommands({ machine }: { readonly machine: Gr8 }): MonitorGroup {
  const { media, felPin } = machine;
  const describe = (slot: string) => {
    const medium = media.serving(slot);
    if (!medium) return [slot, "empty"];
    return [slot, medium.kind, formatSize(medium.size), medium.path, medium.writeProtected ? "write-protected" : ""];
  };
  return {
    title: "Storage",
    commands: [
      {
        name: "media",
        summary: "List the cards and flash chips",
        looks: true,
        run: () => columns(media.slots.map(describe)).join("\n"),
      },
      {
        name: "media list",
        arguments: "[[SLOT:]PATH]",
        summary: "List a folder of a FAT card or USB disk, as the guest has it",
        run(place) {
          const { reader, file } = findOnDisk(media, unquoted(place));
          const files = file.isFolder ? reader.list(file) : [file];
          return columns(
            files.map(({ name, isFolder, size }) => [isFolder ? "folder" : `${size}`, printable(name)]),
          ).join("\n");
        },
      },
      {
        name: "media copy",
        arguments: "[SLOT:]PATH FILE",
        summary: "Copy a file from such a disk to the server's host",
        examples: ["media copy USB1:logs/result.txt result.txt"],
        async run(args) {
          const [place, name] = args.split("\0");
          if (!place || !name) throw new UserError("Usage: monitor media copy [SLOT:]PATH FILE");
          const { reader, file } = findOnDisk(media, unquoted(place));
          await filesOf(machine).saveAll({ name, role: "the copy" }, reader.contents(file));
          return `Copied ${file.size} bytes to ${name}`;
        },
      },
      {
        name: "sd insert",
        arguments: "FILE [N]",
        summary: "Put an SD card, or a folder as one, in the socket of controller 0, or N",
        examples: ["sd insert card.img"],
        run(args) {
          const [, path = args, number = "0"] = /^(.+?)\s+(\d+)$/.exec(args) ?? [];
          media.insert(socket(number), { kind: "sd", path });
          return `${socket(number)} now holds ${path}`;
        },
      },
      {
        name: "sd remove",
        arguments: "[N]",
        summary: "Take the card out, which frees its file for other programs",
        run(number) {
          const slot = socket(number || "0");
          if (media.in(slot)?.kind === "emmc") throw new UserError(`${slot} has an eMMC chip, which is soldered on`);
          return `Removed ${media.remove(slot).path} from ${slot}`;
        },
      },
      {
        name: "fel",
        arguments: "[on|off]",
        summary: "Hold the FEL pin, so that after a reset the boot ROM tries no medium",
        looks: /^$/,
        run(args) {
          if (args) felPin.hold(parseSwitch(args, felPin.isHeld));
          return `The FEL pin is ${felPin.isHeld ? "held" : "free"}`;
        },
      },
    ],
  };
}
