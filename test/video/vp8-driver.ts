// Decodes VP8 through the video engine's registers, with the table and the steps that Linux's cedrus uses.
import { DRAM } from "./bench.ts";
import { parseHeader, times } from "./vp8-stream.ts";
import { TOKEN_UPDATES } from "./vp8-tables.ts";

const TRIGGER = { START: 7, DECODE: 10, UPDATE_TOKENS: 14, GET_BITS: 15 };
const PICKS_VP8 = 1 << 29;

/** Trees are pairs of branches. A number is the index of another pair, and a string is a leaf's value. */
const tree = (...entries) => entries.map((entry) => (typeof entry === "string" ? 0x80 + Number(entry) : entry));
const SHORT_VECTOR = tree(2, 8, 4, 6, "0", "1", "2", "3", 10, 12, "4", "5", "6", "7");
const FIXED = [
  [0x1000, [145, 156, 163, 128]],
  [0x1060, [110, 111, 150]],
  [0x1068, [120, 90, 79, 133, 87, 85, 80, 111, 151]],
  [0x1088, [147, 136, 18, 0, 106, 145, 1, 0, 179, 121, 1, 0, 223, 1, 34, 0, 208, 1, 1]],
  [0x10a8, [7, 1, 1, 143, 14, 18, 14, 107, 135, 64, 57, 68, 60, 56, 128, 65, 159, 134, 128, 34, 234, 188, 128, 28]],
  [0x1100, tree("4", 2, 4, 6, "0", "1", "2", "3")],
  [0x1108, tree("0", 2, 4, 6, "1", "2", "3", "4")],
  [0x1110, tree("0", 2, "1", 4, "2", "3")],
  [0x1122, SHORT_VECTOR],
  [0x1142, SHORT_VECTOR],
  [0x1160, tree("3", 2, "2", 4, "0", "1")],
  [0x1168, tree("0", 2, "1", 4, "2", 6, 8, 12, "3", 10, "5", "6", "4", 14, "7", 16, "8", "9")],
  [0x1188, tree("10", 2, "11", 4, "12", "13")],
  [0x11a8, tree("7", 2, "5", 4, "6", 6, "8", "9")],
];

const tokenRows = (offset, odds) =>
  times(96, (row) => [offset + 64 * Math.floor(row / 3) + 16 * (row % 3), odds.slice(11 * row, 11 * row + 11)]);
const fieldsOf = (name, values) => Object.fromEntries(values.map((value, index) => [name + index, value]));

export class Vp8Driver {
  header;
  pictures = {};

  constructor(bench) {
    this.bench = bench;
    this.table = bench.allocate(0x2400);
    this.fill([...FIXED, ...tokenRows(0x800, TOKEN_UPDATES)]);
  }

  /** Takes pairs of an offset in the table and bytes. */
  fill(pieces) {
    for (const [offset, bytes] of pieces) this.bench.writeMemory(DRAM + this.table + offset, Uint8Array.from(bytes));
  }

  /** Returns the job's status, and the picture. `meddle` runs just before the job. */
  decode(bytes, meddle = () => {}) {
    const { bench } = this;
    this.header = parseHeader(bytes, this.header);
    const pictures = { ...this.pictures, decoded: bench.newPicture(this.header) };
    bench.select("H264");
    bench.write("VE.VE_H264_CTRL_REG", PICKS_VP8 | 7);
    this.#walkHeader(bytes);
    this.#describeFrame();
    for (const [register, name] of Object.entries({ REC: "decoded", FWD: "last", BWD: "golden", ALT: "alternate" })) {
      bench.write(`VE.VE_VP8_${register}_LUMA_REG`, pictures[name]?.luma ?? 0);
      bench.write(`VE.VE_VP8_${register}_CHROMA_REG`, pictures[name]?.chroma ?? 0);
    }
    meddle();
    const status = bench.runJob("H264", TRIGGER.DECODE);
    for (const name of ["last", "golden", "alternate"]) this.pictures[name] = pictures[this.header[name] ?? name];
    return { status, picture: bench.readPicture(pictures.decoded) };
  }

  #walkHeader(bytes) {
    const { bench, header } = this;
    const { luma, chroma, vectors } = header.odds;
    // cedrus puts this frame's probabilities for tokens here. With the old ones, the engine must do the update itself.
    this.fill([
      ...tokenRows(0, header.oldTokens),
      [0x1008, luma],
      [0x1010, chroma],
      [0x1018, header.segmentOdds],
      [0x101c, header.flagOdds],
      [0x1020, vectors.slice(0, 19)],
      [0x1040, vectors.slice(19)],
    ]);
    bench.write("VE.VE_H264_EXTRA_BUFFER2_REG", 8 * header.size);
    bench.write("VE.VE_H264_SHS_QP_REG", header.start + header.size);
    bench.setBitstream("H264", bytes, 8 * header.start);
    bench.write("VE.VE_H264_TRIGGER_REG", TRIGGER.START);
    bench.write("VE.VE_H264_EXTRA_BUFFER1_REG", this.table);
    for (const read of header.reads) {
      if (read === "tokens") {
        bench.write("VE.VE_H264_TRIGGER_REG", TRIGGER.UPDATE_TOKENS);
        continue;
      }
      const [count, probability, value] = read;
      bench.write("VE.VE_H264_TRIGGER_REG", (probability << 24) | ((count - 1) << 16) | TRIGGER.GET_BITS);
      const seen = bench.read("VE.VE_H264_BASIC_BITS_REG");
      if (seen !== value) throw new Error(`The engine read ${seen} from the header, and not ${value}`);
    }
  }

  #describeFrame() {
    const { bench, header } = this;
    const { profile, segments, deltas, width, height } = header;
    const [Y_DC, Y2_DC, Y2_AC, UV_DC, UV_AC] = header.adjustments;
    bench.write("VE.VE_VP8_PPS_REG", {
      INTER_FRAME: !header.isKey,
      GOLDEN_SIGN_BIAS: header.signBias[0],
      ALT_SIGN_BIAS: header.signBias[1],
      RELOAD_PROBS: 1,
      SKIP_EN: header.maySkip,
      PARTITIONS: header.partitions,
      LF_DELTA_EN: header.hasDeltas,
      LF_LEVEL: header.level,
      LF_SIMPLE: header.isSimple,
      SHARPNESS: header.sharpness,
      SEGMENTS_EN: header.hasSegments,
      SEGMENTS_ABSOLUTE: segments.isAbsolute,
      SEGMENT_MAP_UPDATE: header.namesSegments,
      FULL_PIXEL: profile === 3,
      BILINEAR: profile === 1 || profile === 2,
      PROFILE_LF_SIMPLE: profile === 1,
      PROFILE_LF_OFF: profile >= 2,
    });
    bench.write("VE.VE_VP8_QP_INDEX_DELTA_REG", { BASE: header.quantiser, Y_DC, Y2_DC, Y2_AC, UV_DC, UV_AC });
    bench.write("VE.VE_VP8_FSIZE_REG", { WIDTH: (width + 15) >> 4, HEIGHT: (height + 15) >> 4 });
    bench.write("VE.VE_VP8_PICSIZE_REG", { WIDTH: width, HEIGHT: height });
    bench.write("VE.VE_VP8_SEGMENT_FEAT_MB_LV0_REG", fieldsOf("SEGMENT", segments.quantisers));
    bench.write("VE.VE_VP8_SEGMENT_FEAT_MB_LV1_REG", fieldsOf("SEGMENT", segments.levels));
    bench.write("VE.VE_VP8_REF_LF_DELTA_REG", fieldsOf("DELTA", deltas.slice(0, 4)));
    bench.write("VE.VE_VP8_MODE_LF_DELTA_REG", fieldsOf("DELTA", deltas.slice(4)));
  }
}
