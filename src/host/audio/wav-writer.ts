// Streams sound into a stereo WAV file, in the format of the first sound. Until it is closed its header states no
// length, so the file can be read even if the process is killed.
import { SIDES, type SoundFormat } from "../../../peripherals/audio/jack.ts";
import type { OutputStream } from "../files/stream.ts";
import type { RunLoop } from "../run-loop.ts";
import { throttled } from "../throttle.ts";

const HEADER_BYTES = 44;
const UNKNOWN_LENGTH = 2 ** 32 - 1;
const MOST_BYTES = UNKNOWN_LENGTH - HEADER_BYTES;
/** A whole number of frames of either width. */
const BUFFER_BYTES = 12 * 1024;
const PCM = 1;
const IF_SILENT: SoundFormat = { rate: 48_000, bits: 16 };

function header({ rate, bits }: SoundFormat, length = UNKNOWN_LENGTH): Buffer {
  const frameBytes = (SIDES * bits) / 8;
  const bytes = Buffer.alloc(HEADER_BYTES);
  bytes.write("RIFF");
  bytes.writeUInt32LE(Math.min(length + HEADER_BYTES - 8, UNKNOWN_LENGTH), 4);
  bytes.write("WAVEfmt ", 8);
  bytes.writeUInt32LE(16, 16);
  bytes.writeUInt16LE(PCM, 20);
  bytes.writeUInt16LE(SIDES, 22);
  bytes.writeUInt32LE(rate, 24);
  bytes.writeUInt32LE(rate * frameBytes, 28);
  bytes.writeUInt16LE(frameBytes, 32);
  bytes.writeUInt16LE(bits, 34);
  bytes.write("data", 36);
  bytes.writeUInt32LE(length, 40);
  return bytes;
}

export class WavWriter {
  private format: SoundFormat | undefined;
  private readonly buffer = Buffer.alloc(BUFFER_BYTES);
  private buffered = 0;
  private length = 0;
  /** For sound at another rate: the last frame given, and how far past it the file's next frame lies. */
  private readonly previous = new Int32Array(SIDES);
  private phase = 1;
  private readonly warnings = new Set<string>();
  private readonly write: (bytes: Uint8Array) => void;

  constructor(
    private readonly file: OutputStream,
    loop: Pick<RunLoop, "hold">,
    private readonly warn: (message: string) => void,
  ) {
    this.write = throttled(loop, file);
  }

  play(samples: Int32Array, { rate, bits }: SoundFormat): void {
    const format = this.format ?? this.begin({ rate, bits: bits > 16 ? 24 : 16 });
    if (rate !== format.rate || bits > format.bits) {
      this.warnOnce(`the guest has changed format. Its sound is converted to ${format.bits} bits at ${format.rate} Hz`);
    }
    if (rate === format.rate) this.phase = 1;
    const { previous } = this;
    const between = (at: number, side: number) =>
      previous[side]! + this.phase * (samples[at + side]! - previous[side]!);
    for (let at = 0; at < samples.length; at += SIDES) {
      for (; this.phase <= 1; this.phase += rate / format.rate) this.add(between(at, 0), between(at, 1), format.bits);
      this.phase--;
      previous[0] = samples[at]!;
      previous[1] = samples[at + 1]!;
    }
  }

  flush(): void {
    if (this.buffered > 0) this.write(Buffer.from(this.buffer.subarray(0, this.buffered)));
    this.buffered = 0;
  }

  close(): void {
    const format = this.format ?? this.begin(IF_SILENT);
    this.flush();
    this.file.header = header(format, this.length);
    this.file.end();
  }

  private begin(format: SoundFormat): SoundFormat {
    this.write(header(format));
    this.format = format;
    return format;
  }

  private add(left: number, right: number, bits: number): void {
    const size = bits / 8;
    if (this.length + SIDES * size > MOST_BYTES) {
      this.warnOnce("a WAV file holds only 4 GiB. The rest is lost");
      return;
    }
    this.buffer.writeIntLE(left >> (32 - bits), this.buffered, size);
    this.buffered = this.buffer.writeIntLE(right >> (32 - bits), this.buffered + size, size);
    this.length += SIDES * size;
    if (this.buffered === BUFFER_BYTES) this.flush();
  }

  private warnOnce(message: string): void {
    if (!this.warnings.has(message)) this.warn(`${this.file.output.name}: ${message}`);
    this.warnings.add(message);
  }
}
