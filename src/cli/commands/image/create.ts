// gr8 image create: a new image, blank or with a boot loader in it.
import type { CommandModule } from "yargs";
import { parseSize } from "../../../base/size.ts";
import { readInputFile } from "../../../host/input-file.ts";
import { filesForContents } from "../../files.ts";
import { single } from "../../values.ts";
import { CONTENTS, kindOf, print, type Target, targetArguments } from "./target.ts";

export const create: CommandModule<object, Target & { contents?: string[]; size?: number }> = {
  command: "create <kind> <file> [contents..]",
  describe: "Make a new image, and put any files in it as `write` does",
  builder: (parser) =>
    targetArguments(parser)
      .positional("contents", { type: "string", array: true, describe: CONTENTS })
      .option("size", single("size", "SIZE, such as 64M or 32G; it is rounded up to one that exists", parseSize)),
  async handler(args) {
    const kind = await kindOf(args);
    const { createImageFile } = await import("../../../host/media/image-file.ts");
    const { file: name, contents: names = [] } = args;
    const blank = kind.blankImage({ name }, args.size);
    const files = await filesForContents(names);
    const contents = names.map(readInputFile);
    const lines = [`Created ${name}`];
    await createImageFile(files, name, blank, (image) =>
      lines.push(...contents.map((file) => kind.write(image, file))),
    );
    print(lines);
  },
};
