// gr8 image info: what the guest and the boot ROM would find in an image.
import type { CommandModule } from "yargs";
import { commandFiles } from "../../files.ts";
import { type Target, targetArguments, withImage } from "./target.ts";

export const info: CommandModule<object, Target> = {
  command: "info <kind> <file>",
  describe: "Say what an image holds",
  builder: targetArguments,
  handler: async (args) => withImage(await commandFiles([]), args, "read", (image, kind) => kind.describe(image)),
};
