// Reads a WAV file of integer or floating-point samples as a source of sound. Samples are decoded as they are wanted.
import { HIGHEST_RATE, LOWEST_RATE, type SoundSource } from "../../../peripherals/audio/jack.ts";
import { fileError, type InputFile } from "../input-file.ts";

export interface WavSource extends SoundSource {
  readonly channels: number;
  readonly frames: number;
  /** The file ends before its header says that it does. */
  readonly isCutShort: boolean;
}

type Decoder = (bytes: Buffer, at: number) => number;

const [PCM, FLOAT, EXTENSIBLE] = [1, 3, 0xfffe];
const OTHER_CODINGS: Readonly<Record<number, string>> = {
  2: "ADPCM",
  6: "A-law",
  7: "mu-law",
  17: "IMA ADPCM",
  49: "GSM",
  85: "MP3",
};
const FORMAT_BYTES = 16;
const SUBFORMAT_AT = 24;
const CHUNKS_AT = 12;
const CHUNK_HEADER = 8;
/** Programs that write to a pipe cannot go back for the length, and state one near 2 or 4 GiB. */
const UNKNOWN_LENGTH = 0x7fff_0000;
const FULL_SCALE = 2 ** 31;
const CONVERT = "Convert it with `sox FILE -e signed -b 16 -r 48000 NEW.wav`";

const fromFloat = (value: number) =>
  Math.min(Math.max(Math.round(value * FULL_SCALE), -FULL_SCALE), FULL_SCALE - 1) | 0;

/** By coding, then by bytes in a sample. */
const DECODERS: Readonly<Record<number, Readonly<Record<number, Decoder>>>> = {
  [PCM]: {
    1: (bytes, at) => (bytes[at]! - 128) << 24,
    2: (bytes, at) => bytes.readInt16LE(at) << 16,
    3: (bytes, at) => bytes.readIntLE(at, 3) << 8,
    4: (bytes, at) => bytes.readInt32LE(at),
  },
  [FLOAT]: {
    4: (bytes, at) => fromFloat(bytes.readFloatLE(at)),
    8: (bytes, at) => fromFloat(bytes.readDoubleLE(at)),
  },
};

const nameAt = (bytes: Buffer, at: number) => bytes.toString("latin1", at, at + 4);
const isChunkAt = (bytes: Buffer, at: number) =>
  at + CHUNK_HEADER <= bytes.length && /^[ -~]{4}$/.test(nameAt(bytes, at));

/** The first `fmt ` and `data` chunks. */
function findChunks(bytes: Buffer): { format?: Buffer; data?: Buffer; isCutShort: boolean } {
  const found: ReturnType<typeof findChunks> = { isCutShort: false };
  // RF64 keeps the true length in its first chunk.
  const isLong = nameAt(bytes, CHUNKS_AT) === "ds64" && bytes.length >= CHUNKS_AT + CHUNK_HEADER + 16;
  for (let at = CHUNKS_AT; at + CHUNK_HEADER <= bytes.length && !(found.format && found.data); ) {
    const [name, start] = [nameAt(bytes, at), at + CHUNK_HEADER];
    let length = bytes.readUInt32LE(at + 4);
    if (name === "fmt ") found.format ??= bytes.subarray(start, start + length);
    if (name === "data") {
      if (isLong && length >= UNKNOWN_LENGTH) length = Number(bytes.readBigUInt64LE(CHUNKS_AT + CHUNK_HEADER + 8));
      const isStreamed =
        length >= UNKNOWN_LENGTH || (length === 0 && bytes.readUInt32LE(4) + CHUNK_HEADER !== bytes.length);
      if (isStreamed) length = bytes.length - start;
      found.data = bytes.subarray(start, start + length);
      found.isCutShort = found.data.length < length;
    }
    at = start + length;
    // A chunk of odd length is followed by a zero, which some programs forget.
    if (length % 2 === 1 && !isChunkAt(bytes, at)) at++;
  }
  return found;
}

export function readWav(file: InputFile): WavSource {
  const { bytes } = file;
  const refuse = (cause: string, remedy = CONVERT) => fileError(file, cause, remedy);
  const damaged = (cause: string) => refuse(`damaged: ${cause}`, "Make or copy it again");
  if (nameAt(bytes, 0) === "RIFX") throw refuse("a big-endian WAV file");
  if (!["RIFF", "RF64"].includes(nameAt(bytes, 0)) || nameAt(bytes, 8) !== "WAVE") throw refuse("not a WAV file");
  const { format, data, isCutShort } = findChunks(bytes);
  if (!format || format.length < FORMAT_BYTES) throw damaged("its format chunk is missing or cut short");
  if (!data) throw damaged("it has no data chunk");

  const isExtensible = format.readUInt16LE(0) === EXTENSIBLE;
  if (isExtensible && format.length < SUBFORMAT_AT + 2) throw damaged("its extensible format is cut short");
  const coding = format.readUInt16LE(isExtensible ? SUBFORMAT_AT : 0);
  const [channels, rate] = [format.readUInt16LE(2), format.readUInt32LE(4)];
  const [frameBytes, bits] = [format.readUInt16LE(12), format.readUInt16LE(14)];
  if (!DECODERS[coding]) throw refuse(`its samples are coded as ${OTHER_CODINGS[coding] ?? `format ${coding}`}`);
  if (channels === 0) throw damaged("it has no channels");
  const sampleBytes = Math.ceil(bits / 8);
  const decode = DECODERS[coding][sampleBytes];
  if (!decode) throw refuse(`its samples have ${bits} bits`);
  if (frameBytes !== channels * sampleBytes) throw damaged(`${frameBytes}-byte frames do not fit its samples`);
  if (rate < LOWEST_RATE || rate > HIGHEST_RATE) {
    throw refuse(`its rate of ${rate} Hz is not from ${LOWEST_RATE} to ${HIGHEST_RATE}`);
  }

  const frames = Math.floor(data.length / frameBytes);
  const sample = (frame: number, side: number) =>
    frame < frames ? decode(data, frame * frameBytes + Math.min(side, channels - 1) * sampleBytes) : 0;
  return { rate, channels, frames, isCutShort, sample };
}
