// Connects a session's audio blocks to WAV files.
import { SIDES } from "../../peripherals/audio/jack.ts";
import { readWav } from "../host/audio/wav-reader.ts";
import { WavWriter } from "../host/audio/wav-writer.ts";
import { fileError, readInputFile } from "../host/input-file.ts";
import { isSameFile, OutputFile } from "../host/output-file.ts";
import type { JackName } from "../machine/soc/audio.ts";
import type { Session } from "./session.ts";

export type AudioFiles = ReadonlyMap<JackName, string>;

export function attachAudio(session: Session, inputs: AudioFiles, outputs: AudioFiles): void {
  const { machine, loop, log } = session;
  for (const [jack, path] of inputs) {
    const file = readInputFile(path);
    const source = readWav(file);
    session.sources.set(`--audio-in for ${jack}`, file);
    if (source.isCutShort) log.warn(`${path} is shorter than its header says. Its ${source.frames} frames are used`);
    if (source.channels > SIDES) log.warn(`${path} has ${source.channels} channels. The first two are used`);
    machine.soc.audio[jack].source = source;
  }
  const taken = [...inputs.values()];
  for (const [jack, path] of outputs) {
    if (taken.some((other) => isSameFile(path, other))) {
      throw fileError({ name: path }, "named by two audio options", "Give each --audio-out a file of its own");
    }
    taken.push(path);
    const writer = new WavWriter(new OutputFile(path, loop, log), (message) => log.warn(message));
    machine.soc.audio[jack].play = (samples, format) => loop.subject.replaying || writer.play(samples, format);
    loop.serve({ feed: () => false, flush: () => writer.flush() });
    session.onClose(() => writer.close());
  }
}
