// Writes what a session's audio blocks play to WAV files.
import { WavWriter } from "../host/audio/wav-writer.ts";
import type { JackFile } from "./options/parsers.ts";
import type { Session } from "./session.ts";

/** Of two files for one jack, the last counts. */
export function attachAudioOutputs(
  session: Pick<Session, "machine" | "loop" | "log" | "outputs" | "onClose">,
  files: readonly JackFile[],
): void {
  const { machine, loop, log, outputs } = session;
  for (const [jack, name] of new Map(files.map(({ jack, path }) => [jack, path]))) {
    const file = outputs.open({ name, role: `--audio-out (${jack})` });
    const writer = new WavWriter(file, loop, (message) => log.warn(message));
    machine.audio[jack].play = (samples, format) => loop.replaying || writer.play(samples, format);
    loop.serve({ feed: () => false, flush: () => writer.flush() });
    session.onClose(() => writer.close());
  }
}
