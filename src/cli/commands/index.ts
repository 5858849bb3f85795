// The commands, in the order of the help. Each loads what it needs inside its handler, so that start-up stays quick.
import type { CommandModule } from "yargs";
import { image } from "./image/index.ts";
import { reg } from "./reg.ts";
import { run } from "./run.ts";
import { serve } from "./serve.ts";
import { svd } from "./svd.ts";
import { trace } from "./trace/index.ts";
import { usbExec } from "./usb-exec.ts";

// biome-ignore format: one line for each command
export const COMMANDS = [
  serve,
  run,
  svd,
  reg,
  trace,
  image,
  usbExec,
] as readonly CommandModule[];
