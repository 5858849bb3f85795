// gr8 image write: puts a file in an image, where the boot ROM or the SPL will look for it.
import type { CommandModule } from "yargs";
import { parseSize } from "../../../base/size.ts";
import { readInputFile } from "../../../host/input-file.ts";
import { filesForContents } from "../../files.ts";
import { single } from "../../values.ts";
import { CONTENTS, type Target, targetArguments, withImage } from "./target.ts";

export const write: CommandModule<object, Target & { content: string; offset?: number }> = {
  command: "write <kind> <file> <content>",
  describe: "Put a file where it belongs in an image, and leave the rest as it is",
  builder: (parser) =>
    targetArguments(parser)
      .positional("content", { type: "string", demandOption: true, describe: CONTENTS })
      .option("offset", single("offset", "OFFSET, such as 1M: put any file there, unchecked", parseSize)),
  async handler(args) {
    const { content, offset } = args;
    const files = await filesForContents([content]);
    await withImage(files, args, "write", (image, kind) => [kind.write(image, readInputFile(content), offset)]);
  },
};
