// Recognises the wrappings in which disk images are passed around. A guest would see only noise in them.
import { hasMagic } from "../formats/checks.ts";
import { type FormatName, recognise } from "../formats/recognise.ts";

export interface Packing {
  readonly description: string;
  readonly remedy: string;
}

/** Bare LZMA is left out: its three bytes could well begin a raw image. */
const UNPACKERS: Partial<Record<FormatName, string>> = {
  gzip: "gzip -d",
  xz: "xz -d",
  bzip2: "bzip2 -d",
  zstd: "zstd -d",
  lz4: "lz4 -d",
  lz4Frame: "lz4 -d",
  lzop: "lzop -d",
  zip: "unzip",
};

const CONTAINERS = [
  { magic: "\x3a\xff\x26\xed", description: "an Android sparse image", tool: "simg2img" },
  { magic: "QFI\xfb", description: "a QEMU qcow image", tool: "qemu-img convert -O raw" },
  { magic: "7z\xbc\xaf\x27\x1c", description: "a 7-Zip archive", tool: "7z x" },
];

export function packingOf(head: Buffer): Packing | undefined {
  const { description = "compressed", tool = UNPACKERS[recognise(head)] } =
    CONTAINERS.find(({ magic }) => hasMagic(head, 0, magic)) ?? {};
  return tool === undefined ? undefined : { description, remedy: `Unpack it first, with ${tool}` };
}
