// What snapshots and recordings have in common: a signature and a version, then compressed, checksummed frames.
import { crc32, deflateRawSync, inflateRawSync } from "node:zlib";
import { MiB } from "../../base/size.ts";
import type { Draft } from "../../host/files/draft.ts";
import { HostFiles } from "../../host/files/host-files.ts";
import { fileError, type InputFile } from "../../host/input-file.ts";
import { check, Damage, decode, encode, type Fields, isFields, textLength } from "./values.ts";

const FORMATS = {
  snapshot: { signature: "GR8SNAP\n", version: 2, option: "--restore" },
  recording: { signature: "GR8RECD\n", version: 2, option: "--replay" },
} as const;

export type Format = keyof typeof FORMATS;
export type Frame = Fields & { readonly type: string };

const SIGNATURE_BYTES = 8;
const HEADER_BYTES = SIGNATURE_BYTES + 4;
/** The length is checksummed apart, so that damage to it is not taken for a file that was cut short. */
const FrameHeader = { LENGTH: 0, LENGTH_CRC: 4, CRC: 8, SIZE: 12 } as const;
/** Unpacked. The largest frame is a semihosting call's transfer. */
const Limit = { FRAME: 80 * MiB, FILE: 2048 * MiB, FRAME_TEXT: 8 * MiB, FILE_TEXT: 128 * MiB, PACKED: 1024 * MiB };
/** A frame of pages, with room for its JSON, unpacks into one buffer. */
const USUAL_FRAME = MiB + 2 ** 14;
const FASTEST = 1;

/** Counts what is unpacked, for the reader and the writer alike: no file is written that could not be read. */
class Allowance {
  private bytes = 0;
  private text = 0;

  admits(unpacked: Buffer): boolean {
    const text = textLength(unpacked);
    this.bytes += unpacked.length;
    this.text += text;
    const fitsFrame = unpacked.length <= Limit.FRAME && text <= Limit.FRAME_TEXT;
    return fitsFrame && this.bytes <= Limit.FILE && this.text <= Limit.FILE_TEXT;
  }
}

function formatOf(bytes: Buffer): Format | undefined {
  const signature = bytes.toString("latin1", 0, SIGNATURE_BYTES);
  return (Object.keys(FORMATS) as Format[]).find((format) => FORMATS[format].signature === signature);
}

function checkHeader(file: InputFile, format: Format): void {
  const found = formatOf(file.bytes);
  if (!found) throw fileError(file, `not a gr8 ${format}`, "Check that it is the right file");
  if (found !== format) throw fileError(file, `a ${found}, not a ${format}`, `Give it to ${FORMATS[found].option}`);
  check(file.bytes.length >= HEADER_BYTES, "no version");
  const [version, known] = [file.bytes.readUInt32LE(SIGNATURE_BYTES), FORMATS[format].version];
  check(version > 0, "no version");
  if (version > known) {
    throw fileError(file, `a version ${version} ${format}, and this gr8 reads up to version ${known}`, "Update gr8");
  }
}

function unpack(packed: Buffer): Buffer {
  try {
    return inflateRawSync(packed, { maxOutputLength: Limit.FRAME, chunkSize: USUAL_FRAME });
  } catch {
    throw new Damage("a frame that does not unpack");
  }
}

/** Ends without complaint at a frame that is cut short. */
export function* readFrames(file: InputFile, format: Format): Generator<Frame, undefined> {
  checkHeader(file, format);
  const { bytes } = file;
  const allowance = new Allowance();
  let checksum = 0;
  for (let at = HEADER_BYTES; at + FrameHeader.SIZE <= bytes.length; ) {
    const word = (field: number) => bytes.readUInt32LE(at + field);
    const complaint = `a wrong checksum at byte ${at}`;
    check(crc32(bytes.subarray(at, at + FrameHeader.LENGTH_CRC)) === word(FrameHeader.LENGTH_CRC), complaint);
    const end = at + FrameHeader.SIZE + word(FrameHeader.LENGTH);
    if (end > bytes.length) return;
    const packed = bytes.subarray(at + FrameHeader.SIZE, end);
    checksum = crc32(packed, checksum);
    check(checksum === word(FrameHeader.CRC), complaint);
    const unpacked = unpack(packed);
    check(allowance.admits(unpacked), `more than a ${format} may hold`);
    // A copy, or one small array that is kept would keep the whole of zlib's buffer.
    const frame = decode(unpacked.length < MiB ? Buffer.from(unpacked) : unpacked);
    check(isFields(frame) && typeof frame.type === "string", "a frame with no type");
    yield frame as Frame;
    at = end;
  }
}

/** Turns a Damage into an error for the user. */
export function reading<T>(file: { readonly name: string }, format: Format, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    throw fileError(file, `the ${format} is damaged: it has ${error.message}`, "Copy or make it again");
  }
}

/** Writes beside the file that it is to replace, until `publish`. Every method throws a UserError if the host fails. */
export class FrameWriter {
  private readonly draft: Draft;
  private readonly allowance = new Allowance();
  private checksum = 0;
  size = 0;

  /** It replaces only a file of its own format, and none of `files` but a snapshot that was restored. */
  constructor(
    private readonly name: string,
    private readonly format: Format,
    files = new HostFiles(),
  ) {
    const contents = `a ${format}` as const;
    const replacesOnly = {
      refusal: `exists, and is not ${contents}`,
      matches: (head: Buffer) => formatOf(head) === format,
    };
    const renews = format === "snapshot" ? FORMATS.snapshot.option : undefined;
    this.draft = files.openDraft({ name, role: `the ${format}`, renews, contents, replacesOnly });
  }

  write(frame: Frame): void {
    const unpacked = encode(frame);
    const packed = deflateRawSync(unpacked, { level: FASTEST });
    if (!this.allowance.admits(unpacked) || this.size + packed.length + FrameHeader.SIZE > Limit.PACKED) {
      throw fileError({ name: this.name }, `more than a ${this.format} can hold`, "Try a shorter run");
    }
    const header = Buffer.alloc(FrameHeader.SIZE);
    this.checksum = crc32(packed, this.checksum);
    header.writeUInt32LE(packed.length, FrameHeader.LENGTH);
    header.writeUInt32LE(crc32(header.subarray(0, FrameHeader.LENGTH_CRC)), FrameHeader.LENGTH_CRC);
    header.writeUInt32LE(this.checksum, FrameHeader.CRC);
    const bytes = Buffer.concat([...(this.size === 0 ? [this.fileHeader()] : []), header, packed]);
    this.draft.write(bytes);
    this.size += bytes.length;
  }

  /** Gives the file its name. More frames may follow. */
  publish(): void {
    this.draft.publish();
  }

  /** Leaves nothing behind unless it was published. */
  close(): void {
    this.draft.close();
  }

  private fileHeader(): Buffer {
    const header = Buffer.alloc(HEADER_BYTES);
    header.write(FORMATS[this.format].signature, "latin1");
    header.writeUInt32LE(FORMATS[this.format].version, SIGNATURE_BYTES);
    return header;
  }
}
