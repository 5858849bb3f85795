// Writes H.264 streams of random choices in CAVLC, for the tools that x264 lacks: field pictures, mixtures of them with
// frames, direct mode without 8x8 inference, explicit weights in B slices and the smallest B partitions. The pictures
// show nothing, but FFmpeg says what they must be. No block has two coefficients, so one table of tokens is enough.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { INTER_PATTERNS } from "../../peripherals/ve/h264/cavlc-tables.ts";
import { temporaryFolder } from "../support/cli.ts";
import { B, I, P, times } from "./h264-headers.ts";

const [WIDTH, HEIGHT] = [5, 4];
const REFERENCES = 4;
/** The lists that each partition of a B macroblock uses, as bits. */
const B_TYPES = ["", "1", "2", "3", ..."11 22 12 21 13 23 31 32 33".split(" ").flatMap((pair) => [pair, pair])];
const B_SUB_LISTS = "0123112233123";
const B_SUB_PIECES = "0111222222444";

const u = (count, value) => Number(value).toString(2).padStart(count, "0");
const ue = (value) => u(2 * Math.floor(Math.log2(value + 1)) + 1, value + 1);
const se = (value) => ue(value > 0 ? 2 * value - 1 : -2 * value);
const each = (count, make) => times(count, make).join("");

function unit(header, bits) {
  const bytes = [header];
  for (const byte of `${bits}10000000`.match(/.{8}/g).map((text) => Number.parseInt(text, 2))) {
    if (byte <= 3 && bytes.at(-1) === 0 && bytes.at(-2) === 0) bytes.push(3);
    bytes.push(byte);
  }
  return Buffer.from([0, 0, 0, 1, ...bytes]);
}

/** `fields` is the share of frames that are coded as two fields. */
function randomStream(seed, { fields = 0, mbaff = false, direct8x8 = true, spatial = false, bipred = 0 }) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const within = (limit) => below(2 * limit + 1) - limit;
  const isInterlaced = fields > 0 || mbaff;

  const place = (zeros) => (zeros === 0 ? "1" : u(((zeros + 1) >> 1) + 2, 2 + (zeros & 1)));
  const block = () => (below(2) ? "1" : `000101${"0".repeat(below(3))}1${place(below(13))}`);
  const chromaDc = () => (below(2) ? "01" : `1${below(2)}${["1", "01", "001", "000"][below(4)]}`);
  const chroma = (pattern) => (pattern > 0 ? each(2, chromaDc) : "") + (pattern > 1 ? each(8, block) : "");

  function inter(type, counts) {
    const code = type === P ? below(4) : below(3) ? below(23) : 22 * below(2);
    let bits = ue(code);
    let parts = [...(type === P ? (code ? "11" : "1") : (B_TYPES[code] ?? ""))].map((lists) => [lists, 1]);
    if (code === (type === P ? 3 : 22)) {
      const subs = times(4, () => below(type === P ? 4 : 13));
      bits += subs.map(ue).join("");
      parts = subs.map((sub) => (type === P ? [1, "1224"[sub]] : [B_SUB_LISTS[sub], B_SUB_PIECES[sub]]));
    }
    const using = (list) => parts.filter(([lists]) => lists & (1 << list));
    for (const [list, count] of counts.entries())
      if (count > 1) bits += each(using(list).length, () => (count === 2 ? below(2) : ue(below(2) * below(count))));
    for (const list of counts.keys())
      for (const [, pieces] of using(list)) bits += each(2 * pieces, () => se(within(below(4) ? 1 : 30)));
    const patternCode = below(2) * below(48);
    const pattern = INTER_PATTERNS[patternCode];
    const luma = each(4, (quarter) => ((pattern >> quarter) & 1 ? each(4, block) : ""));
    return bits + ue(patternCode) + (pattern ? se(0) : "") + luma + chroma(pattern >> 4);
  }

  /** Intra 16x16 with DC prediction, and all of its coefficients. */
  const intra = (type) => ue([5, 23, 0][type] + 23) + ue(0) + se(0) + each(17, block) + chroma(2);

  function sliceData(type, counts, macroblocks, hasPairs) {
    let bits = "";
    let run = 0;
    let isField = 0;
    for (let n = 0; n < macroblocks; n++) {
      if (type !== I && below(4) === 0) {
        run++;
        continue;
      }
      if (type !== I) bits += ue(run);
      if (hasPairs && (n % 2 === 0 || run > 0)) {
        isField = below(2);
        bits += isField;
      }
      run = 0;
      bits +=
        type === I || below(12) === 0
          ? intra(type)
          : inter(
              type,
              counts.map((count) => count << isField),
            );
    }
    return run > 0 ? bits + ue(run) : bits;
  }

  const weight = () => se(16 + within(8)) + se(within(10));
  const weights = (counts) =>
    ue(4) +
    ue(4) +
    counts
      .map((count) =>
        each(count, () => (below(2) ? `1${weight()}` : "0") + (below(2) ? `1${weight()}${weight()}` : "0")),
      )
      .join("");

  /** All slices of a picture have the same lists, and hold every reference that a co-located block can name. */
  function picture({ type, number, order, structure, isIdr, count }) {
    const hasPairs = mbaff && structure === "0";
    const units = (WIDTH * HEIGHT) >> (hasPairs || structure.length > 1 ? 1 : 0);
    const cut = 1 + below(units - 1);
    const counts = times(type === I ? 0 : type + 1, () => count);
    const filtering = [0, 0, 0, 2][below(4)];
    return [
      [0, cut],
      [cut, units],
    ].map(([first, end]) => {
      const header = [
        ue(first) + ue(type) + ue(0) + u(4, number) + structure + (isIdr ? ue(0) : "") + u(8, order),
        structure.length > 1 ? "" : se(isInterlaced ? 1 : 0),
        type === B ? u(1, spatial) : "",
        type === I ? "" : `1${counts.map(() => ue(count - 1)).join("")}${"0".repeat(counts.length)}`,
        type !== I && bipred === 1 ? weights(counts) : "",
        type === B ? "" : isIdr ? "00" : "0",
        se(4 + within(4)) + ue(filtering) + se(3) + se(3),
      ];
      return unit(
        (type === B ? 0 : 0x60) | (isIdr ? 5 : 1),
        header.join("") + sliceData(type, counts, (end - first) << Number(hasPairs), hasPairs),
      );
    });
  }

  function frame(type, number, order) {
    const isIdr = type === I;
    if (below(100) >= 100 * fields)
      return picture({ type, number, order, structure: isInterlaced ? "0" : "", isIdr, count: number });
    const second = { type: isIdr ? P : type, count: 2 * number + (type === B ? 0 : 1) };
    return [
      ...picture({ type, number, order, structure: "10", isIdr, count: 2 * number }),
      ...picture({ ...second, number, order: order + 1, structure: "11", isIdr: false }),
    ];
  }

  const size = ue(WIDTH - 1) + ue((isInterlaced ? HEIGHT / 2 : HEIGHT) - 1) + (isInterlaced ? `0${u(1, mbaff)}` : "1");
  const mainProfile = u(8, 77) + u(8, 0) + u(8, 30);
  return Buffer.concat([
    unit(0x67, `${mainProfile}${ue(0)}${ue(0)}${ue(0)}${ue(4)}${ue(REFERENCES)}0${size}${u(1, direct8x8)}00`),
    unit(0x68, `${ue(0)}${ue(0)}01${ue(0).repeat(3)}${u(1, bipred === 1)}${u(2, bipred)}${se(0)}${se(0)}${se(2)}100`),
    ...frame(I, 0, 0),
    ...times(REFERENCES - 1, (n) => [
      ...frame(P, n + 1, 6 * n + 6),
      ...frame(B, n + 2, 6 * n + 2),
      ...frame(B, n + 2, 6 * n + 4),
    ]).flat(),
  ]);
}

export function randomClip(seed, settings) {
  const path = join(temporaryFolder(), "random.h264");
  writeFileSync(path, randomStream(seed, settings));
  return { path, format: "h264", width: WIDTH * 16, height: HEIGHT * 16 };
}

export const RANDOM_CLIPS = {
  "temporal direct without 8x8 inference, and explicit weights": { direct8x8: false, bipred: 1 },
  "spatial direct without 8x8 inference": { direct8x8: false, spatial: true, bipred: 2 },
  "field pictures": { fields: 1, bipred: 2 },
  "field pictures with spatial direct and explicit weights": { fields: 1, spatial: true, bipred: 1 },
  "field pictures among frames": { fields: 0.5, bipred: 2 },
  "field pictures among MBAFF frames": { fields: 0.5, mbaff: true, bipred: 2 },
  "field pictures among MBAFF frames, with spatial direct": { fields: 0.5, mbaff: true, spatial: true, bipred: 1 },
};

/** FFmpeg's faster code takes short cuts that hold only for a real encoder's streams. */
export const PLAIN_FFMPEG = { options: ["-cpuflags", "0", "-strict", "1"] };
