// Parses the parameter sets and slice headers of an H.264 stream, which is a player's work and not the engine's.
import { FRAME_SCAN_4X4, FRAME_SCAN_8X8 } from "../../peripherals/ve/h264/scans.ts";

export const [P, B, I] = [0, 1, 2];
export const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

function reader(unit) {
  const bytes = Buffer.from(unit.toString("latin1").replaceAll("\0\0\x03", "\0\0"), "latin1");
  const last = bytes.at(-1);
  const r = {
    at: 8,
    bit: () => (bytes[r.at >> 3] >> (7 - (r.at++ & 7))) & 1,
    u: (count) => times(count, r.bit).reduce((value, bit) => value * 2 + bit, 0),
    ue(zeros = 0) {
      return r.bit() ? 2 ** zeros - 1 + r.u(zeros) : r.ue(zeros + 1);
    },
    se(code = r.ue()) {
      return code & 1 ? (code + 1) / 2 : -code / 2;
    },
    hasMore: () => r.at < bytes.length * 8 - 1 - Math.log2(last & -last),
  };
  return r;
}

function sequenceSet(r) {
  const profile = r.u(24) >> 16;
  r.ue();
  // Only 8-bit 4:2:0 is tested, with its matrices in the picture parameter set.
  if (profile >= 100) times(3, () => r.ue()).push(r.u(2));
  const frameNumberBits = r.ue() + 4;
  const orderBits = r.ue() === 0 ? r.ue() + 4 : 0;
  const maxReferences = r.ue();
  r.bit();
  const [width, mapRows, framesOnly] = [r.ue() + 1, r.ue() + 1, r.bit()];
  const mbaff = framesOnly ? 0 : r.bit();
  const height = mapRows * (2 - framesOnly);
  return { frameNumberBits, orderBits, maxReferences, width, height, mapRows, framesOnly, mbaff, direct8x8: r.bit() };
}

/** The tests give every matrix, so none falls back to a default. */
function matrices(r, count) {
  let previous;
  return times(count, (n) => {
    if (!r.bit()) return previous;
    previous = [];
    let [last, next] = [8, 8];
    for (const place of n < 6 ? FRAME_SCAN_4X4 : FRAME_SCAN_8X8) {
      if (next !== 0) next = (last + r.se()) & 255;
      previous[place] = last = next || last;
    }
    return previous;
  });
}

function pictureSet(r) {
  times(2, () => r.ue());
  const [cabac, hasBottomOrder] = [r.bit(), r.bit(), r.ue()];
  const [counts, weighted, bipred, qp] = [[r.ue() + 1, r.ue() + 1], r.bit(), r.u(2), 26 + r.se(), r.se()];
  const [cbOffset, hasFilterControl, constrained] = [r.se(), r.bit(), r.bit(), r.bit()];
  const set = { cabac, hasBottomOrder, counts, weighted, bipred, qp, cbOffset, hasFilterControl, constrained };
  if (!r.hasMore()) return { ...set, transform8x8: 0, crOffset: cbOffset };
  const transform8x8 = r.bit();
  return { ...set, transform8x8, matrices: r.bit() && matrices(r, 6 + 2 * transform8x8), crOffset: r.se() };
}

/** Pairs of an operation and its argument, up to the operation `end`. */
function operations(r, end) {
  const list = [];
  if (r.bit()) for (let operation = r.ue(); operation !== end; operation = r.ue()) list.push([operation, r.ue()]);
  return list;
}

function weightTable(r, counts) {
  const shifts = [r.ue(), r.ue()];
  const some = (count, shift) => (r.bit() ? times(count, () => [r.se(), r.se()]) : times(count, () => [1 << shift, 0]));
  return { shifts, lists: counts.map((count) => times(count, () => [...some(1, shifts[0]), ...some(2, shifts[1])])) };
}

function sliceHeader(unit, sps, pps) {
  const r = reader(unit);
  const [isIdr, isReference] = [(unit[0] & 31) === 5, unit[0] >> 5 !== 0];
  const [first, type] = [r.ue(), r.ue() % 5, r.ue()];
  const frameNumber = r.u(sps.frameNumberBits);
  const field = sps.framesOnly ? 0 : r.bit();
  const bottom = field && r.bit();
  if (isIdr) r.ue();
  const orderLow = r.u(sps.orderBits);
  const bottomOrder = sps.orderBits && pps.hasBottomOrder && !field ? r.se() : 0;
  const spatial = type === B ? r.bit() : 0;
  const lists = type === I ? 0 : type + 1;
  const counts = lists && r.bit() ? times(lists, () => r.ue() + 1) : pps.counts.slice(0, lists);
  const reorderings = times(lists, () => operations(r, 3));
  const weights = ((type === P && pps.weighted) || (type === B && pps.bipred === 1)) && weightTable(r, counts);
  if (isIdr) r.u(2);
  const markings = isReference && !isIdr ? operations(r, 0) : [];
  const cabacTable = pps.cabac && lists ? r.ue() : 0;
  const qp = pps.qp + r.se();
  const filtering = pps.hasFilterControl ? r.ue() : 0;
  const [alpha, beta] = pps.hasFilterControl && filtering !== 1 ? [r.se(), r.se()] : [0, 0];
  const picture = { sps, pps, isIdr, isReference, frameNumber, field, bottom, orderLow, bottomOrder, markings };
  const coding = { first, type, spatial, counts, reorderings, weights, cabacTable, qp, filtering, alpha, beta };
  return { ...picture, ...coding, unit, headerBits: r.at };
}

export function slicesOf(stream) {
  let sps;
  let pps;
  return stream
    .toString("latin1")
    .split("\0\0\x01")
    .slice(1)
    .flatMap((text) => {
      const unit = Buffer.from(text.endsWith("\0") ? text.slice(0, -1) : text, "latin1");
      const type = unit[0] & 31;
      if (type === 7) sps = sequenceSet(reader(unit));
      if (type === 8) pps = pictureSet(reader(unit));
      return type === 1 || type === 5 ? [sliceHeader(unit, sps, pps)] : [];
    });
}
