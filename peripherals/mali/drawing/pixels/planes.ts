// A primitive as functions of a pixel's place, each of the form a * x + b * y + c: four that are positive inside it, and
// three that give its vertices' weights on the screen.
import type { Outline } from "../outline.ts";
import { Shape } from "../polygon-list.ts";

const EDGES = 4;

export class Planes {
  /** For each edge: a, b, c, and the least value that is inside. */
  readonly edges = new Float64Array(EDGES * 4);
  readonly weights = new Float64Array(9);

  set(shape: number, outline: Outline): void {
    const { x, y, size } = outline;
    this.edges.fill(0);
    this.weights.fill(0);
    if (shape === Shape.POINT) {
      this.weights[2] = 1;
      this.setBox(x[0]! - size / 2, y[0]! - size / 2, x[0]! + size / 2, y[0]! + size / 2);
    } else if (shape === Shape.LINE) this.setLine(outline);
    else this.setTriangle(outline);
    if (shape === Shape.RECTANGLE) this.setBox(Math.min(...x), Math.min(...y), Math.max(...x), Math.max(...y));
  }

  covers(x: number, y: number): boolean {
    const { edges } = this;
    for (let at = 0; at < EDGES * 4; at += 4)
      if (edges[at]! * x + edges[at + 1]! * y + edges[at + 2]! < edges[at + 3]!) return false;
    return true;
  }

  /** False if one edge has all of a box outside it. The box is its left, top, right and bottom. */
  reaches(box: Int32Array): boolean {
    const { edges } = this;
    for (let at = 0; at < EDGES * 4; at += 4) {
      const a = edges[at]!;
      const b = edges[at + 1]!;
      if (a * box[a > 0 ? 2 : 0]! + b * box[b > 0 ? 3 : 1]! + edges[at + 2]! < 0) return false;
    }
    return true;
  }

  /** A bit for each pixel of a quad whose centre is covered. It is the same as four calls of `covers`. */
  coversQuad(left: number, top: number): number {
    const { edges } = this;
    let covered = 15;
    for (let at = 0; at < EDGES * 4 && covered !== 0; at += 4) {
      const first = edges[at]! * (left + 0.5);
      const second = edges[at]! * (left + 1.5);
      const upper = edges[at + 1]! * (top + 0.5);
      const lower = edges[at + 1]! * (top + 1.5);
      const c = edges[at + 2]!;
      const least = edges[at + 3]!;
      if (first + upper + c < least) covered &= ~1;
      if (second + upper + c < least) covered &= ~2;
      if (first + lower + c < least) covered &= ~4;
      if (second + lower + c < least) covered &= ~8;
    }
    return covered;
  }

  weight(vertex: number, x: number, y: number): number {
    const { weights } = this;
    return weights[vertex * 3]! * x + weights[vertex * 3 + 1]! * y + weights[vertex * 3 + 2]!;
  }

  /** A point that is exactly on an edge belongs to the primitive that has that edge on its left or its top. */
  private setEdge(edge: number, sign: number, a: number, b: number, c: number): void {
    const { edges } = this;
    edges[edge * 4] = a * sign;
    edges[edge * 4 + 1] = b * sign;
    edges[edge * 4 + 2] = c * sign;
    edges[edge * 4 + 3] = a * sign > 0 || (a === 0 && b * sign > 0) ? 0 : Number.MIN_VALUE;
  }

  private setWeight(vertex: number, a: number, b: number, c: number, divisor: number): void {
    this.weights[vertex * 3] = a / divisor;
    this.weights[vertex * 3 + 1] = b / divisor;
    this.weights[vertex * 3 + 2] = c / divisor;
  }

  private setBox(left: number, top: number, right: number, bottom: number): void {
    this.setEdge(0, 1, 1, 0, -left);
    this.setEdge(1, 1, 0, 1, -top);
    this.setEdge(2, -1, 1, 0, -right);
    this.setEdge(3, -1, 0, 1, -bottom);
  }

  private setTriangle({ x, y, q, area }: Outline): void {
    for (let vertex = 0; vertex < 3; vertex++) {
      const from = (vertex + 1) % 3;
      const to = (vertex + 2) % 3;
      const a = y[from]! - y[to]!;
      const b = x[to]! - x[from]!;
      const c = x[from]! * y[to]! - x[to]! * y[from]!;
      this.setEdge(vertex, area < 0 === q[vertex]! < 0 ? 1 : -1, a, b, c);
      this.setWeight(vertex, a, b, c, area);
    }
  }

  /** As in OpenGL, a line's width is measured along the axis that it is further from. */
  private setLine({ x, y, q, size }: Outline): void {
    const [dx, dy] = [x[1]! - x[0]!, y[1]! - y[0]!];
    const isFlat = Math.abs(dx) >= Math.abs(dy);
    const [a, b, along, length] = isFlat ? [1, 0, x, dx] : [0, 1, y, dy];
    if (length === 0) {
      this.setBox(0, 0, 0, 0);
      return;
    }
    for (const vertex of [0, 1]) {
      const signed = vertex === 0 ? -length : length;
      this.setEdge(vertex, signed < 0 === q[vertex]! < 0 ? 1 : -1, a, b, -along[1 - vertex]!);
      this.setWeight(vertex, a, b, -along[1 - vertex]!, signed);
    }
    const [c, reach] = [dy * x[0]! - dx * y[0]!, (Math.abs(length) * Math.round(size)) / 2];
    this.setEdge(2, 1, -dy, dx, c + reach);
    this.setEdge(3, -1, -dy, dx, c - reach);
  }
}
