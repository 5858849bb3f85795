// The filters that smooth the pixels on both sides of an edge (8.7.2.2 to 8.7.2.4).
import { ALPHAS, BETAS, LIMITS } from "./filter-tables.ts";
import { clamp, MAX_QP, slice, toByte } from "./slice.ts";

export const STRONGEST = 4;

/**
 * Filters `lines` lines for each byte of `strengths`, from the lowest byte up. `at` is the first pixel after the edge,
 * `across` leads away from the edge, and `along` to the next line. `qp` is the mean of both sides.
 */
export function filterLuma(
  bytes: Uint8Array,
  at: number,
  across: number,
  along: number,
  lines: number,
  strengths: number,
  qp: number,
): void {
  const index = clamp(qp + slice.alphaOffset, 0, MAX_QP);
  const alpha = ALPHAS[index]!;
  const beta = BETAS[clamp(qp + slice.betaOffset, 0, MAX_QP)]!;
  if (alpha === 0 || beta === 0) return;
  for (let rest = strengths, first = at; rest !== 0; rest >>= 8, first += lines * along) {
    const strength = rest & 255;
    if (strength === 0) continue;
    const limit = strength === STRONGEST ? 0 : LIMITS[strength - 1]![index]!;
    for (let line = 0, q = first; line < lines; line++, q += along) {
      const p = q - across;
      const p0 = bytes[p]!;
      const q0 = bytes[q]!;
      const p1 = bytes[p - across]!;
      const q1 = bytes[q + across]!;
      if (Math.abs(p0 - q0) >= alpha || Math.abs(p1 - p0) >= beta || Math.abs(q1 - q0) >= beta) continue;
      const p2 = bytes[p - 2 * across]!;
      const q2 = bytes[q + 2 * across]!;
      const isFlatBefore = Math.abs(p2 - p0) < beta;
      const isFlatAfter = Math.abs(q2 - q0) < beta;
      if (strength === STRONGEST) {
        const isSmallStep = Math.abs(p0 - q0) < (alpha >> 2) + 2;
        smoothSide(bytes, p, -across, q0, q1, isSmallStep && isFlatBefore);
        smoothSide(bytes, q, across, p0, p1, isSmallStep && isFlatAfter);
        continue;
      }
      const middle = (p0 + q0 + 1) >> 1;
      let most = limit;
      if (isFlatBefore) {
        bytes[p - across] = p1 + clamp((p2 + middle - 2 * p1) >> 1, 0 - limit, limit);
        most++;
      }
      if (isFlatAfter) {
        bytes[q + across] = q1 + clamp((q2 + middle - 2 * q1) >> 1, 0 - limit, limit);
        most++;
      }
      const change = clamp((4 * (q0 - p0) + p1 - q1 + 4) >> 3, 0 - most, most);
      bytes[p] = toByte(p0 + change);
      bytes[q] = toByte(q0 - change);
    }
  }
}

/** One side of the strongest filter. `near` and `far` are the other side's first two pixels, as they were. */
function smoothSide(bytes: Uint8Array, at: number, away: number, near: number, far: number, isDeep: boolean): void {
  const first = bytes[at]!;
  const second = bytes[at + away]!;
  if (!isDeep) {
    bytes[at] = (2 * second + first + far + 2) >> 2;
    return;
  }
  const third = bytes[at + 2 * away]!;
  const inner = second + first + near;
  bytes[at] = (third + 2 * inner + far + 4) >> 3;
  bytes[at + away] = (third + inner + 2) >> 2;
  bytes[at + 2 * away] = (2 * bytes[at + 3 * away]! + 3 * third + inner + 4) >> 3;
}

/** As `filterLuma`, for Cb or for Cr. */
export function filterChroma(
  bytes: Uint8Array,
  at: number,
  across: number,
  along: number,
  lines: number,
  strengths: number,
  qp: number,
): void {
  const index = clamp(qp + slice.alphaOffset, 0, MAX_QP);
  const alpha = ALPHAS[index]!;
  const beta = BETAS[clamp(qp + slice.betaOffset, 0, MAX_QP)]!;
  for (let rest = alpha === 0 ? 0 : strengths, first = at; rest !== 0; rest >>= 8, first += lines * along) {
    const strength = rest & 255;
    if (strength === 0) continue;
    const most = strength === STRONGEST ? 0 : LIMITS[strength - 1]![index]! + 1;
    for (let line = 0, q = first; line < lines; line++, q += along) {
      const p0 = bytes[q - across]!;
      const p1 = bytes[q - 2 * across]!;
      const q0 = bytes[q]!;
      const q1 = bytes[q + across]!;
      if (Math.abs(q0 - p0) >= alpha || Math.abs(p0 - p1) >= beta || Math.abs(q0 - q1) >= beta) continue;
      if (strength === STRONGEST) {
        bytes[q - across] = (2 * p1 + p0 + q1 + 2) >> 2;
        bytes[q] = (2 * q1 + q0 + p1 + 2) >> 2;
      } else {
        const change = clamp((4 * (q0 - p0) + p1 - q1 + 4) >> 3, -most, most);
        bytes[q - across] = toByte(p0 + change);
        bytes[q] = toByte(q0 - change);
      }
    }
  }
}
