// Boots Debian's kernel with sunxi-cedrus and GStreamer, both unmodified, and has them decode clips.
import { closeSync, copyFileSync, mkdirSync, openSync, readSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { DECODERS, GSTREAMER_SETTINGS, gstreamerFiles } from "../../scripts/guests/gstreamer.js";
import { temporaryFolder } from "../support/cli.ts";
import { bootLinux } from "../support/linux.ts";
import { expectLikeFfmpeg, planesOf } from "../video/pictures.ts";

export { makeClip } from "../video/pictures.ts";

/** The pictures leave the guest on a card with no file system. */
const CARD = { device: "/dev/mmcblk0", size: 2 ** 30 };
const roundUp = (value, unit) => Math.ceil(value / unit) * unit;

/** GStreamer pads each row of I420 to four bytes, and the luma to an even number of rows. */
function readPictures(path, count, clip) {
  const file = openSync(path, "r");
  const readPlane = ({ name, width, height }) => {
    const stride = roundUp(width, 4);
    const padded = Buffer.alloc(stride * (name === "Y" ? roundUp(height, 2) : height));
    readSync(file, padded);
    return Array.from({ length: height }, (_, y) => padded.subarray(y * stride, y * stride + width));
  };
  const pictures = Array.from({ length: count }, () => Buffer.concat(planesOf(clip).flatMap(readPlane)));
  closeSync(file);
  return pictures;
}

/**
 * Boots once for all of `clips`, each a `{ path, format, width, height }` as `makeClip` returns it. Call it in
 * `beforeAll`. `options` are those of `bootLinux`.
 */
export async function startVideoRig(clips, { args = [], load = [], files, ...options } = {}) {
  const folder = temporaryFolder();
  const [card, added] = [join(folder, "card.img"), join(folder, "clips")];
  writeFileSync(card, "");
  truncateSync(card, CARD.size);
  mkdirSync(added);
  for (const [index, { path }] of clips.entries()) copyFileSync(path, join(added, `clip${index}`));
  const gr8 = await bootLinux({
    board: "gr8-evb",
    load: ["sunxi-mmc", "sunxi-cedrus", ...load],
    files: { ...gstreamerFiles(), "/etc/rc": GSTREAMER_SETTINGS, ...files },
    args: ["--sd", card, "--initrd-add", added, ...args],
    ...options,
  });
  await gr8.command(`until [ -e ${CARD.device} ]; do sleep 0.1; done`);

  /** The clip's name in the guest. */
  const fileOf = (clip) => `/clip${clips.findIndex(({ path }) => path === clip.path)}`;
  /** The start of a command, up to the decoder's output. */
  const launch = (clip) => `gst-launch-1.0 filesrc location=${fileOf(clip)} ! ${DECODERS[clip.format]}`;

  /** The pictures in the order of display, each as planes of Y, Cb and Cr. */
  async function decode(clip) {
    const pipeline = `${launch(clip)} ! videoconvert ! video/x-raw,format=I420 ! identity silent=false`;
    const output = await gr8.command(`${pipeline} ! filesink location=${CARD.device} -v >/tmp/log 2>&1; echo $?; sync`);
    const count = await gr8.command("grep -c 'last-message = chain' /tmp/log");
    expect(output, await gr8.command("grep -v -e 'caps = ' -e last-message /tmp/log")).toBe("0");
    return readPictures(card, Number(count), clip);
  }

  /** Decodes a clip, and expects FFmpeg's pictures and no word from the engine. See `expectLikeFfmpeg`. */
  async function expectDecodes(clip, comparison = {}) {
    const logged = gr8.stderr.length;
    const pictures = await decode(clip);
    expect(gr8.stderr.slice(logged).match(/.*\bVE\b.*/g)).toBeNull();
    expectLikeFfmpeg(pictures, clip, comparison);
  }

  return { gr8, fileOf, launch, decode, expectDecodes };
}
