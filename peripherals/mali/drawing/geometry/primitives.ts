// The ways in which a draw's vertices make primitives.
import { Shape } from "../polygon-list.ts";

export interface Mode {
  readonly name: string;
  readonly shape: number;
  /** How many primitives this many vertices make. */
  count(vertices: number): number;
  /** Which of the draw's vertices is a corner of a primitive. */
  vertex(primitive: number, corner: number, vertices: number): number;
}

const separate = (name: string, shape: number, corners: number): Mode => ({
  name,
  shape,
  count: (vertices) => Math.floor(vertices / corners),
  vertex: (primitive, corner) => primitive * corners + Math.min(corner, corners - 1),
});

const STRIP: Mode = {
  name: "a strip of triangles",
  shape: Shape.TRIANGLE,
  count: (vertices) => vertices - 2,
  // Every other one is turned over, so that all face the same way.
  vertex: (primitive, corner) => primitive + (primitive % 2 === 1 && corner < 2 ? 1 - corner : corner),
};

const FAN: Mode = {
  name: "a fan of triangles",
  shape: Shape.TRIANGLE,
  count: (vertices) => vertices - 2,
  vertex: (primitive, corner) => (corner === 0 ? 0 : primitive + corner),
};

export const MODES: Readonly<Record<number, Mode>> = {
  0: separate("points", Shape.POINT, 1),
  1: separate("lines", Shape.LINE, 2),
  2: {
    name: "a loop of lines",
    shape: Shape.LINE,
    count: (vertices) => (vertices > 1 ? vertices : 0),
    vertex: (primitive, corner, vertices) => (primitive + Math.min(corner, 1)) % vertices,
  },
  3: {
    name: "a strip of lines",
    shape: Shape.LINE,
    count: (vertices) => vertices - 1,
    vertex: (primitive, corner) => primitive + Math.min(corner, 1),
  },
  4: separate("triangles", Shape.TRIANGLE, 3),
  5: STRIP,
  6: FAN,
  7: {
    name: "quadrilaterals",
    shape: Shape.TRIANGLE,
    count: (vertices) => (vertices >> 2) * 2,
    vertex: (primitive, corner) => (primitive >> 1) * 4 + FAN.vertex(primitive & 1, corner, 4),
  },
  8: { ...STRIP, name: "a strip of quadrilaterals", count: (vertices) => (vertices & ~1) - 2 },
  9: { ...FAN, name: "a polygon" },
  15: separate("rectangles", Shape.RECTANGLE, 3),
};
