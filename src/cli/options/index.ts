// The groups of options of `run` and `serve`, in the order in which they are applied.
import { audio } from "./audio.ts";
import { boot } from "./boot.ts";
import { camera } from "./camera.ts";
import { gdb, symbols } from "./gdb.ts";
import type { OptionGroup } from "./group.ts";
import { history, startingPoint } from "./history.ts";
import { limits } from "./limits.ts";
import { logging } from "./logging.ts";
import { machine } from "./machine.ts";
import { media } from "./media.ts";
import { network } from "./network.ts";
import { semihosting } from "./semihosting.ts";
import { serial } from "./serial.ts";
import { trace } from "./trace.ts";
import { usb } from "./usb.ts";

export const OPTION_GROUPS: readonly OptionGroup[] = [
  machine,
  // Before `boot`, which uses the demo firmware when there are no media.
  media,
  usb,
  startingPoint,
  boot,
  symbols,
  semihosting,
  camera,
  audio,
  network,
  serial,
  trace,
  history,
  limits,
  logging,
  // Last, so that GDB is invited only when all else is in order.
  gdb,
];
