// Opens a session from a configuration, in phases, for the command and the library alike. No file is changed until the
// last phase has passed, so a refusal in any of them costs the user nothing.
//
// A phase imports what a rare option needs only when that option is given, so that start-up stays quick.

import { setTimeout as sleep } from "node:timers/promises";
import { UserError } from "../base/user-error.ts";
import { withChipOf } from "../boot/media/nand/file.ts";
import { parseKinds } from "../checks/kinds.ts";
import { loadSymbolFile } from "../debug/index.ts";
import { loadBoard } from "../host/board-file.ts";
import { fileError, withPipesReadAhead } from "../host/input-file.ts";
import type { Log } from "../host/log.ts";
import { loadBootFiles } from "./boot.ts";
import { GRACE_MS } from "./ending.ts";
import { addHistory, readImagesFor, readStartingPoint, type StartingPoint, startFrom } from "./history.ts";
import { endOnText } from "./limits.ts";
import { attachMedia } from "./media.ts";
import { type Configuration, inputsOf } from "./options/configuration.ts";
import { setUpSemihosting } from "./program.ts";
import { routeSerialLines } from "./serial.ts";
import { Session } from "./session.ts";
import { attachSources } from "./sources.ts";

/** What the command and the library do differently. Each also keeps the clock for `timeout`, and runs the machine. */
export interface Frontend {
  readonly log: Log;
  /** Whether the demo firmware runs when there is nothing else to. */
  readonly offersDemo: boolean;
  /** Whether someone can give monitor commands and look at a halted machine: a debugger, or the library's caller. */
  readonly isAttended: boolean;
  /** Given by a frontend that runs the machine itself, without the run loop. True while it is doing so. */
  readonly isDriving?: () => boolean;
  /** Ends the wait for input files that are pipes. */
  readonly signal?: AbortSignal;
  /** Gets the session as soon as it exists, so that it can be ended while it is still being opened. */
  adopt(session: Session): void;
  /** Acts on `gdb` and `monitorDir`. */
  offerToGdb(session: Session): Promise<void>;
}

interface Opening {
  readonly session: Session;
  readonly options: Configuration;
  readonly frontend: Frontend;
  readonly start: StartingPoint;
}

function fitHardware({ session, options }: Opening): void {
  const { sd, emmc, nand, spiNor, usbStorage, ephemeral, fel, usbKeyboard = [] } = options;
  attachMedia(session, { images: { sd, emmc, nand, "spi-nor": spiNor, "usb-storage": usbStorage }, ephemeral, fel });
  for (const port of usbKeyboard) session.machine.usb.sockets[port].fit("keyboard");
}

function fillRam({ session, options: { ramNoise }, start }: Opening): void {
  const saved = start.snapshot ?? start.recording;
  if (ramNoise === undefined) return;
  if (!saved) session.machine.clearRam(ramNoise);
  else if (saved.ramNoise !== ramNoise) throw fileError(saved, "it holds its own RAM", "Leave out --ram-noise");
}

/** After the hardware, since a snapshot is checked against the media. */
async function chooseStart({ session, start, frontend }: Opening): Promise<void> {
  await readImagesFor(session, start);
  startFrom(session, { ...start, outlivesRecording: frontend.isAttended });
}

/** After the start is chosen, since what is booted depends on whether there are media or a snapshot. */
function loadProgram({ session, options, frontend }: Opening): void {
  if (frontend.offersDemo) loadBootFiles(session, options);
  else session.bootFiles.load(options);
  for (const path of options.symbols ?? []) loadSymbolFile(session.symbols, path);
  setUpSemihosting(session, options);
}

async function connectHost({ session, options, start }: Opening): Promise<void> {
  const { audioOut, net, tftp, pcap, serial = [] } = options;
  await attachSources(session, options, start.recording);
  if (audioOut) (await import("./audio.ts")).attachAudioOutputs(session, audioOut);
  if (net || tftp || pcap) await (await import("./network.ts")).attachNetwork(session, options);
  await routeSerialLines(session, serial);
  if (options.usbip) await (await import("./usbip.ts")).attachUsbip(session, options.usbip);
}

/** Before `until` is watched for, so that a failure on the same byte counts first. */
async function addChecks({ session, options, frontend }: Opening): Promise<void> {
  const { check, allow, failOn, failText } = options;
  if (check) session.checks.select(parseKinds(check.join()));
  if (allow) (await import("./excuses.ts")).excuse(session, allow);
  // If an explanation had to wait for this, a debugger would see a mere stop meanwhile, and could leave with status 0.
  if (failOn && frontend.isAttended) await (await import("../debug/disassembler.ts")).disassembler();
  if (failOn || failText) (await import("./failures.ts")).endOnFailure(session, options);
}

async function addObservers({ session, options, frontend }: Opening): Promise<void> {
  const { trace, traceFilter = [], traceCallers: callers, history, record, until } = options;
  const patterns = traceFilter.join(",") || undefined;
  if (trace || frontend.isAttended || options.web)
    (await import("./trace.ts")).addTracer(session, { output: trace, patterns, callers });
  else if (patterns || callers)
    throw new UserError(
      `--trace-${patterns ? "filter" : "callers"}: the trace goes nowhere. Add --trace FILE, or --trace -`,
    );
  addHistory(session, { budget: history === "off" ? undefined : history, record });
  if (until !== undefined) endOnText(session, until);
}

async function addMeasurements({ session, options: { coverage, profile, profileInterval } }: Opening): Promise<void> {
  if (coverage) (await import("./coverage.ts")).addCoverage(session, coverage);
  if (profile) (await import("./profile.ts")).addProfiler(session, profile, profileInterval);
  else if (profileInterval) throw new UserError("--profile-interval: the samples go nowhere. Add --profile FILE");
}

/** After the serial lines are routed, since the page shows the terminal's. */
async function serveWeb({ session, options: { web, monitorDir }, frontend }: Opening): Promise<void> {
  if (!web) return;
  await (await import("./web.ts")).serveLiveBoard(session, web, { folder: monitorDir, isDriven: frontend.isDriving });
}

/** After all else that can be refused, so that GDB is not invited to a session that then fails. */
function inviteDebugger({ session, options, frontend }: Opening): Promise<void> {
  session.debugger.observers.usual = options.gdbObservers ?? 0;
  return frontend.offerToGdb(session);
}

function powerOn({ session }: Opening): void {
  session.powerOn();
}

const PHASES = [
  fitHardware,
  fillRam,
  chooseStart,
  loadProgram,
  connectHost,
  addChecks,
  addObservers,
  addMeasurements,
  serveWeb,
  inviteDebugger,
  powerOn,
];

function createSession(options: Configuration, frontend: Frontend): Opening {
  const { speed = "real", engine } = options;
  const given = loadBoard(options.board ?? "chip-pro");
  const named = withChipOf(given, options.nand?.[0] ?? given.media?.nand);
  const start = readStartingPoint(options);
  const saved = start.snapshot ?? start.recording;
  const board = saved && options.board === undefined ? saved.board : named;
  const session = new Session({ board, speed, engine, log: frontend.log });
  session.files.noteInputs(inputsOf(options));
  return { session, options, frontend, start };
}

async function runPhases(opening: Opening): Promise<Session> {
  const { session, frontend } = opening;
  try {
    frontend.adopt(session);
    for (const phase of PHASES) if (!session.ending) await phase(opening);
  } catch (error) {
    if (session.ending) return session;
    await Promise.race([session.close(), sleep(GRACE_MS, undefined, { ref: false })]);
    throw error;
  }
  return session;
}

/**
 * Returns the session halted at its first instruction, or with its `ending` set if it was ended on the way. Throws a
 * UserError if an option or a file is refused.
 */
export function openSession(options: Configuration, frontend: Frontend): Promise<Session> {
  const files = [...inputsOf(options).map(({ name }) => name), ...(options.board ? [options.board] : [])];
  return withPipesReadAhead(files, () => runPhases(createSession(options, frontend)), frontend.signal);
}
