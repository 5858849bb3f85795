// The monitor command that shows what is on the screen.
import { NoPicture, needs } from "../../../peripherals/video/picture.ts";
import { UserError } from "../../base/user-error.ts";
import type { Screen } from "../../chip/wiring/display.ts";
import { filesOf } from "../../host/files/host-files.ts";
import { fileError } from "../../host/input-file.ts";
import { encodePng } from "../../host/png-output.ts";
import type { Workbench } from "../workbench.ts";
import type { MonitorGroup } from "./table.ts";

type WorkbenchView = Pick<Workbench, "machine">;

/** Enough for any mode that the chip can drive, and a bound on the time and memory that one picture takes. */
const LONGEST_SIDE = 2048;
const OUTPUT_NAMES = { panel: "LCD", tv: "composite" };

function screenOf({ machine }: WorkbenchView): Screen {
  try {
    const screen = machine.display.screen();
    const { width, height } = screen.picture;
    needs([Math.max(width, height) <= LONGEST_SIDE, `TCON scans ${width}x${height}, over ${LONGEST_SIDE} on a side`]);
    return screen;
  } catch (error) {
    if (!(error instanceof NoPicture)) throw error;
    throw new UserError(`There is no picture: ${error.message}. Let the guest set up the display, or check its driver`);
  }
}

export function displayCommands(workbench: WorkbenchView): MonitorGroup {
  return {
    title: "Display",
    commands: [
      {
        name: "screenshot",
        arguments: "FILE.png",
        summary: "Save what the LCD or the composite output shows",
        examples: ["screenshot console.png"],
        async run(name) {
          // So that a slip cannot overwrite an image or a source file.
          if (!/\.png$/i.test(name)) throw fileError({ name }, "a screenshot is a PNG file", "End the name in .png");
          const { picture, channel, interlaced, rate, remarks } = screenOf(workbench);
          filesOf(workbench.machine).save({ name, role: "the screenshot" }, await encodePng(picture));
          const mode = `${picture.width}x${picture.height}${interlaced ? " interlaced" : ""} at ${rate.toFixed(2)} Hz`;
          return [`Saved ${name}: ${OUTPUT_NAMES[channel]}, ${mode}`, ...remarks].join("\n");
        },
      },
    ],
  };
}
