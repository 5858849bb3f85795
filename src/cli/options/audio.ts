// Sound to and from WAV files.
import type { JackName } from "../../chip/wiring/audio.ts";
import { optionGroup } from "./group.ts";
import { oneOf, repeated } from "./values.ts";

function onJack(jacks: readonly JackName[]): (value: string) => [JackName, string] {
  return (value) => {
    const [, jack = "codec", path = value] = /^(\w+)=(.*)$/s.exec(value) ?? [];
    if (!path) throw new Error("expected a file after the =");
    return [oneOf(jacks)(jack.toLowerCase()), path];
  };
}

export const audio = optionGroup({
  title: "Audio, camera and network",
  options: {
    "audio-out": repeated(
      "audio-out",
      "[i2s=|owa=]FILE: write what the codec, or that block, plays as WAV",
      onJack(["codec", "i2s", "owa"]),
    ),
    "audio-in": repeated("audio-in", "[i2s=]FILE: the WAV that the codec, or I2S, records", onJack(["codec", "i2s"])),
  },
  async apply(session, { "audio-in": inputs, "audio-out": outputs }) {
    if (!inputs && !outputs) return;
    const { attachAudio } = await import("../../session/audio.ts");
    attachAudio(session, new Map(inputs), new Map(outputs));
  },
});
