// The commands of the geometry processor's two lists. Each is two words: a value, and then a code with more operands.
import { hex } from "../../../kit/index.ts";
import type { BuilderJob, VertexJob } from "../../jobs.ts";
import type { AddressSpace } from "../address-space.ts";
import { field } from "../numbers.ts";
import { MOST_INSTRUCTIONS } from "../shaders/vertex-instruction.ts";
import { Stopped } from "../trouble.ts";

export const COMMAND_SIZE = 8;

/** The top four bits of a code. */
const VertexCode = { DRAW: 0, SET: 1, TABLE: 2, UNIFORMS: 3, SHADER: 4, SEMAPHORE: 5, FLUSH: 6, JUMP: 15 };
const BuilderCode = { DRAW: 0, SET: 1, TABLE: 2, STRIDE: 3, END: 5, SEMAPHORE: 6, SCISSOR: 7, STATE: 8, JUMP: 15 };
/** Which of `BuilderJob.settings`. */
// biome-ignore format: by code
export const Setting = {
  POSITIONS: 0, INDICES: 1, POINT_SIZES: 2, TOP: 5, BOTTOM: 6, LEFT: 7, RIGHT: 8, TILES: 9, PRIMITIVES: 11, BLOCKS: 12,
  SIZE: 13,
} as const;
const FIRST_SETTING = 0x10000100;
const OUTPUT_TABLE = 8;

export interface Draw {
  readonly count: number;
  readonly isIndexed: boolean;
  /** The rest are only for the builder. The vertex that the shader wrote first has the index `first`. */
  readonly mode: number;
  readonly first: number;
}

const countOf = (value: number, code: number) => (value >>> 24) | (field(code, 0, 16) << 8);

function unknown(kind: "bad-vertex-command" | "bad-builder-command", list: string, at: number, code: number): Stopped {
  return new Stopped(
    kind,
    `The ${list} command at ${hex(at)} has the code ${hex(code)}, which is none that the chip knows`,
  );
}

/** Carries out the next command and moves on, unless it is a draw, which it only returns. */
export function nextVertexCommand(memory: AddressSpace, job: VertexJob): Draw | undefined {
  memory.purpose = "the vertex shader's command list";
  const [value, code] = [memory.word(job.next), memory.word(job.next + 4)];
  const kind = code >>> 28;
  if (code >>> 16 === VertexCode.DRAW)
    return { count: countOf(value, code), isIndexed: (value & 1) === 1, mode: 0, first: 0 };
  if (kind === VertexCode.TABLE && code & OUTPUT_TABLE)
    Object.assign(job, { outputs: value, outputCount: field(code, 17, 5) });
  else if (kind === VertexCode.TABLE) Object.assign(job, { attributes: value, attributeCount: field(code, 17, 5) });
  else if (kind === VertexCode.UNIFORMS)
    Object.assign(job, { uniforms: value, uniformBytes: field(code, 16, 12) * 16 });
  else if (kind === VertexCode.SHADER)
    Object.assign(job, { shader: value, shaderBytes: Math.min(field(code, 16, 12), MOST_INSTRUCTIONS) * 16 });
  // The lists run one after the other here, so semaphores have nothing to do. The settings repeat what the tables say.
  else if (![VertexCode.SET, VertexCode.SEMAPHORE, VertexCode.FLUSH, VertexCode.JUMP].includes(kind))
    throw unknown("bad-vertex-command", "vertex shader's", job.next, code);
  job.next = kind === VertexCode.JUMP ? value : (job.next + COMMAND_SIZE) >>> 0;
  return undefined;
}

/** Left, top, right and bottom. The last two are exclusive. */
export function scissorOf(value: number, code: number): number[] {
  const left = (value >>> 30) | (field(code, 0, 13) << 2);
  return [left, field(value, 0, 14), field(code, 13, 14) + 1, field(value, 15, 14) + 1];
}

/** The same, and it also returns at the command that ends the lists. */
export function nextBuilderCommand(memory: AddressSpace, job: BuilderJob): Draw | "end" | undefined {
  memory.purpose = "the polygon list builder's command list";
  const [value, code] = [memory.word(job.next), memory.word(job.next + 4)];
  const kind = code >>> 28;
  if (code >>> 22 === BuilderCode.DRAW)
    return {
      count: countOf(value, code),
      isIndexed: field(code, 21, 1) === 1,
      mode: field(code, 16, 5),
      first: field(value, 0, 24),
    };
  if (kind === BuilderCode.END) return "end";
  if (code >= FIRST_SETTING && code < FIRST_SETTING + job.settings.length) job.settings[code - FIRST_SETTING] = value;
  else if (kind === BuilderCode.TABLE) job.table = value;
  else if (kind === BuilderCode.STRIDE) job.blocksAcross = field(value, 0, 8) || 256;
  else if (kind === BuilderCode.SCISSOR) job.scissor = scissorOf(value, code);
  else if (kind === BuilderCode.STATE) Object.assign(job, { renderState: value, positions: (code << 4) >>> 0 });
  else if (kind !== BuilderCode.SEMAPHORE && kind !== BuilderCode.JUMP)
    throw unknown("bad-builder-command", "polygon list builder's", job.next, code);
  job.next = kind === BuilderCode.JUMP ? value : (job.next + COMMAND_SIZE) >>> 0;
  return undefined;
}
