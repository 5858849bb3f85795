// Connects a session's audio blocks to WAV files.
import { SIDES } from "../../peripherals/audio/jack.ts";
import type { JackName } from "../chip/wiring/audio.ts";
import { readWav } from "../host/audio/wav-reader.ts";
import { WavWriter } from "../host/audio/wav-writer.ts";
import { readInputFile } from "../host/input-file.ts";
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
  for (const [jack, name] of outputs) {
    const file = session.outputs.open({ name, role: `--audio-out (${jack})` });
    const writer = new WavWriter(file, loop, (message) => log.warn(message));
    machine.soc.audio[jack].play = (samples, format) => loop.subject.replaying || writer.play(samples, format);
    loop.serve({ feed: () => false, flush: () => writer.flush() });
    session.onClose(() => writer.close());
  }
}
