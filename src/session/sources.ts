// The files that the guest sees and hears as it runs: the camera's picture, and the sound at each input. Each enters
// the machine as one input before power-on, so a recording can hold it. A snapshot holds only its hash.
import { createHash } from "node:crypto";
import { SIDES } from "../../peripherals/audio/jack.ts";
import { printable } from "../base/printable.ts";
import { MiB } from "../base/size.ts";
import type { Gr8 } from "../chip/gr8.ts";
import type { JackName } from "../chip/wiring/audio.ts";
import type { Recording } from "../history/files/recording.ts";
import type { Snapshot } from "../history/files/snapshot.ts";
import { fileError, type InputFile, readInputFile } from "../host/input-file.ts";
import type { Log } from "../host/log.ts";
import type { Configuration } from "./options/configuration.ts";

interface Source extends InputFile {
  /** Sends its input again. */
  resend(): void;
}

/** By the option that gave each, such as `--audio-in for codec`. Those names are part of the snapshot format. */
export type Sources = Map<string, Source>;

interface Parts {
  readonly machine: Pick<Gr8, "audio" | "camera" | "inputs">;
  readonly sources: Sources;
  readonly log: Log;
}

/** These names are part of the recording format. */
const PICTURE_INPUT = "camera/picture";
const soundInput = (jack: JackName) => `${jack}/sound`;
/** A recording's inputs have a limited size in all, and the guest's own need most of that. */
const MOST_IN_A_RECORDING = 32 * MiB;

const bufferOf = ({ buffer, byteOffset, length }: Uint8Array) => Buffer.from(buffer, byteOffset, length);

/** The file that the user named, or else the recording's copy of it. */
function fileFor(path: string | undefined, input: string, recording: Recording | undefined): InputFile | undefined {
  if (path !== undefined) return readInputFile(path);
  const copy = recording?.entries.find(({ name }) => name === input)?.argument;
  return recording && copy instanceof Uint8Array ? { name: recording.name, bytes: bufferOf(copy) } : undefined;
}

/** Defines an input that carries a file's bytes to `connect`, and sends it. */
function send<Result>(
  { machine, sources }: Parts,
  { option, input, file }: { option: string; input: string; file: InputFile },
  connect: (file: InputFile) => Result,
): Result {
  const give = machine.inputs.define(input, (bytes: Uint8Array) => connect({ ...file, bytes: bufferOf(bytes) }));
  sources.set(option, { ...file, resend: () => give(file.bytes) });
  return give(file.bytes);
}

async function attachPicture(parts: Parts, file: InputFile): Promise<void> {
  const { readPng } = await import("../host/camera/png.ts");
  send(parts, { option: "--camera", input: PICTURE_INPUT, file }, (png) => {
    parts.machine.camera.scene = readPng(png);
  });
}

async function attachSound(parts: Parts, jack: JackName, file: InputFile): Promise<void> {
  const { machine, log } = parts;
  const input = soundInput(jack);
  const { readWav } = await import("../host/audio/wav-reader.ts");
  const { isCutShort, frames, channels } = send(parts, { option: `--audio-in for ${jack}`, input, file }, (wav) => {
    const source = readWav(wav);
    machine.audio[jack].source = source;
    return source;
  });
  if (isCutShort) log.warn(`${file.name} is shorter than its header says. Its ${frames} frames are used`);
  if (channels > SIDES) log.warn(`${file.name} has ${channels} channels. The first two are used`);
}

/** `recording` is the one that will be replayed, if any. */
export async function attachSources(
  parts: Parts,
  { camera, audioIn = [] }: Pick<Configuration, "camera" | "audioIn">,
  recording?: Recording,
): Promise<void> {
  const picture = fileFor(camera, PICTURE_INPUT, recording);
  if (picture) await attachPicture(parts, picture);
  const paths = new Map(audioIn.map(({ jack, path }) => [jack, path]));
  for (const jack of new Set<JackName>([...paths.keys(), "codec", "i2s"])) {
    const sound = fileFor(paths.get(jack), soundInput(jack), recording);
    if (sound) await attachSound(parts, jack, sound);
  }
}

/** Call it where a recording starts. A file that does not fit is left out, and must be given again for the replay. */
export function recordSources(sources: Sources): void {
  let room = MOST_IN_A_RECORDING;
  for (const { bytes, resend } of sources.values()) {
    if (bytes.length > room) continue;
    room -= bytes.length;
    resend();
  }
}

export function hashesOf(sources: Sources): Record<string, string> {
  const hash = (bytes: Buffer) => createHash("sha256").update(bytes).digest("hex");
  return Object.fromEntries(Array.from(sources, ([option, { bytes }]) => [option, hash(bytes)]));
}

/** Call it at power-on or later, since the sources are attached after the snapshot has been read. */
export function checkSameSources(sources: Sources, snapshot: Snapshot): void {
  const [here, there] = [hashesOf(sources), snapshot.sources];
  const option = Object.keys({ ...here, ...there }).find((key) => here[key] !== there[key]);
  if (option === undefined) return;
  if (!(option in there)) throw fileError(snapshot, `made without ${option}`, "Leave that out");
  const cause = `made with ${option in here ? "another" : "a"} file as ${printable(option)}`;
  throw fileError(snapshot, cause, "Give the same file again");
}
