// The firmware that these examples test. Yours would be a path in your build folder.
import { fileURLToPath } from "node:url";

export const image = fileURLToPath(new URL("../demo/demo.elf", import.meta.url));
