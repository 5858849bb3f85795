// Monitor commands for what the board boots from: cards going in and out, and the FEL pin.

import { columns } from "../../base/columns.ts";
import { formatSize } from "../../base/size.ts";
import { UserError } from "../../base/user-error.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { MMC_NUMBERS } from "../../chip/wiring/storage.ts";
import { parseSwitch } from "./arguments.ts";
import type { MonitorGroup } from "./table.ts";

function socket(number: string): string {
  if (MMC_NUMBERS.some((known) => `${known}` === number)) return `MMC${number}`;
  throw new UserError(`The controller must be ${MMC_NUMBERS.join(", ")}, not "${number}"`);
}

export function storageCommands({ machine }: { readonly machine: Pick<Gr8, "felPin" | "media"> }): MonitorGroup {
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
        name: "sd insert",
        arguments: "FILE [N]",
        summary: "Put an SD card in the socket of controller 0, or N",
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
