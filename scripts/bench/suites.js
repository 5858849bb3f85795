// The benchmark suites, by name. To add one, write a file in suites/ and list it here.
//
// A suite has a `title` and `workloads`; optionally `mean` (print the ratios' geometric mean), `runs` (its usual
// count), `only` (one emulator's name) and `setUp(emulator)`, whose result the workloads of one run share.
// A workload has a `unit` and `measure(emulator or what setUp returned)`; optionally `only` and
// `median` (in place of the best run). `measure` returns `value`, for which less is better, and may add
// `peakMegabytes` and an `answer` that must be the same on every run of both emulators.
import { bareMetal } from "./suites/bare-metal.js";
import {
  checksCost,
  coverageCost,
  hashingCost,
  historyCost,
  noise,
  profileCost,
  recordingCost,
  unhitPoints,
  unhitPointsInLinux,
} from "./suites/costs.js";
import { dwarf } from "./suites/dwarf.js";
import { floats } from "./suites/floats.js";
import { gdb } from "./suites/gdb.js";
import { history } from "./suites/history.js";
import { linux, linuxIdle, linuxMemory } from "./suites/linux.js";
import { mali } from "./suites/mali.js";
import { memory } from "./suites/memory.js";
import { mmio } from "./suites/mmio.js";
import { network } from "./suites/network.js";
import { programs, unseenProgram } from "./suites/programs.js";
import { startUp } from "./suites/start-up.js";
import { tasks } from "./suites/tasks.js";
import { trace, traceMemory } from "./suites/trace.js";
import { video } from "./suites/video.js";
import { openPage, openPageWithDisplay, stalledPage } from "./suites/web.js";

export const suites = {
  "bare-metal": bareMetal,
  mmio,
  floats,
  "start-up": startUp,
  linux,
  programs,
  "unseen-program": unseenProgram,
  "linux-idle": linuxIdle,
  "linux-memory": linuxMemory,
  network,
  video,
  mali,
  gdb,
  "unhit-points": unhitPoints,
  "unhit-linux": unhitPointsInLinux,
  memory,
  dwarf,
  tasks,
  history,
  "history-cost": historyCost,
  "record-cost": recordingCost,
  "hashes-cost": hashingCost,
  "checks-cost": checksCost,
  "coverage-cost": coverageCost,
  "profile-cost": profileCost,
  "page-cost": openPage,
  "page-display-cost": openPageWithDisplay,
  "stalled-page-cost": stalledPage,
  noise,
  trace,
  "trace-memory": traceMemory,
};
