// What the Mali's registers and its drawing code share. That code is bundled apart, and loaded on first use.
//
// A job runs in steps of bounded work. All that one step leaves for the next is the plain data here, so a snapshot may
// be taken between any two.
import type { DmaPort, Reporter } from "../kit/index.ts";

/** The polygon list builder has room for this many lists. Each serves a block of tiles. */
export const MOST_BLOCKS = 512;

export const newVertexJob = () => ({
  isActive: false,
  /** The next command, and the end of the list. */
  next: 0,
  end: 0,
  /** Of the current draw, the vertices that are done. */
  done: 0,
  shader: 0,
  shaderBytes: 0,
  uniforms: 0,
  uniformBytes: 0,
  attributes: 0,
  attributeCount: 0,
  outputs: 0,
  outputCount: 0,
});

export const newBuilderJob = () => ({
  isActive: false,
  next: 0,
  end: 0,
  /** Of the current draw, the primitives that are done; and of the current primitive, the blocks. */
  done: 0,
  blocksDone: 0,
  draws: 0,
  arrayDraws: 0,
  /** The words that the commands 0x100 to 0x10f set. */
  settings: Array.from({ length: 16 }, () => 0),
  table: 0,
  blocksAcross: 0,
  renderState: 0,
  positions: 0,
  /** Left, top, right and bottom. The last two are exclusive. */
  scissor: [0, 0, 4096, 4096],
  /** For each list: where its next entry goes, or 0; where its current piece ends; and the last draw that it has. */
  tails: new Uint32Array(MOST_BLOCKS),
  limits: new Uint32Array(MOST_BLOCKS),
  lastDraws: new Uint32Array(MOST_BLOCKS),
});

export const newGeometryJob = () => ({
  vertices: newVertexJob(),
  builder: newBuilderJob(),
  /** Where each draw without indices has put its points' sizes. The chip hands those straight to the builder. */
  pointSizes: [] as number[],
  heap: { next: 0, end: 0 },
});

export type VertexJob = ReturnType<typeof newVertexJob>;
export type BuilderJob = ReturnType<typeof newBuilderJob>;
export type GeometryJob = ReturnType<typeof newGeometryJob>;

export interface PixelJob {
  /** The command that starts the next tile. */
  next: number;
  /** The frame's registers, and those of the three output buffers. */
  readonly frame: readonly number[];
  readonly outputs: readonly (readonly number[])[];
}

/** How a processor reaches memory. */
export interface Port {
  readonly dma: Pick<DmaPort, "read" | "write">;
  /** The physical address of its page directory, or undefined while its MMU is off. */
  readonly directory: number | undefined;
  readonly report: Pick<Reporter, "notModelled">;
}

export type Trouble =
  | "page-fault"
  | "table-error"
  | "bus-error"
  | "bad-vertex-command"
  | "bad-builder-command"
  | "too-many-blocks"
  | "heap-full"
  | "bad-list"
  | "endless";

export interface Problem {
  readonly kind: Trouble;
  /** A whole sentence without its full stop. */
  readonly text: string;
  readonly address?: number;
  readonly isWrite?: boolean;
}

export interface Step {
  readonly cycles: number;
  readonly isFinished: boolean;
  /** The job is left so that it can go on from there, if the driver mends the cause. */
  readonly problem?: Problem;
}

/** The addresses that a job began with. */
export interface GeometryStart {
  readonly vertexList: readonly [start: number, end: number];
  readonly builderList: readonly [start: number, end: number];
}

export interface Drawing {
  /** The vertex shader's list runs first, and then the builder's. */
  runGeometry(port: Port, job: GeometryJob): Step;
  runPixels(port: Port, job: PixelJob): Step;
  /** Lines of text, from what memory holds now. With `draw`, all about that one. */
  describeGeometry(port: Port, start: GeometryStart, draw?: number): string[];
  describeFrame(job: PixelJob): string[];
}
