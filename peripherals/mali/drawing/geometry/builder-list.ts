// Runs the polygon list builder's command list: it culls each primitive, and adds it to the lists of the blocks under it.
import { hex } from "../../../kit/index.ts";
import type { BuilderJob, GeometryJob } from "../../jobs.ts";
import { bitsOf, field, floatOf } from "../numbers.ts";
import { Outline } from "../outline.ts";
import { CODE_SHIFT, ListCode, MOST_VERTICES, primitiveCode, primitiveValue, Shape } from "../polygon-list.ts";
import { COMMAND_CYCLES, type Work } from "../step.ts";
import { Stopped } from "../trouble.ts";
import { COMMAND_SIZE, type Draw, nextBuilderCommand, Setting } from "./commands.ts";
import { blocksOf, ListWriter } from "./list-writer.ts";
import { MODES } from "./primitives.ts";

const Cycles = { PRIMITIVE: 16, ENTRY: 4 };
const outline = new Outline();

export function optionsOf({ settings }: BuilderJob) {
  const word = settings[Setting.PRIMITIVES]!;
  return {
    indexBytes: Math.min(1 << field(word, 10, 2), 4),
    hasOneSize: field(word, 12, 1) === 1,
    cullsClockwise: field(word, 17, 1) === 1,
    cullsAnticlockwise: field(word, 18, 1) === 1,
  };
}

/** Left, top, right and bottom. */
export const viewportOf = ({ settings }: BuilderJob) =>
  [Setting.LEFT, Setting.TOP, Setting.RIGHT, Setting.BOTTOM].map((which) => floatOf(settings[which]!));

/** The pixels that are inside the scissor, the viewport and the frame. */
function boundsOf(job: BuilderJob): number[] {
  const { width, height } = blocksOf(job);
  return viewportOf(job).map((edge, side) => {
    const inFrame = Math.min(job.scissor[side]!, side % 2 === 0 ? width : height);
    return (side < 2 ? Math.max(inFrame, Math.floor(edge)) : Math.max(Math.min(inFrame, Math.ceil(edge)), 0)) | 0;
  });
}

/** True once the whole draw is in the lists. */
function addDraw(
  work: Work,
  geometry: GeometryJob,
  writer: ListWriter,
  { count, isIndexed, first, ...draw }: Draw,
): boolean {
  const { memory } = work;
  const { builder: job } = geometry;
  const { settings, lastDraws } = job;
  const mode = MODES[draw.mode];
  const refuse = (cause: string) => new Stopped("bad-builder-command", `The draw at ${hex(job.next)} ${cause}`);
  if (!mode) throw refuse(`has the mode ${draw.mode}, which is none that the chip knows`);
  const { shape } = mode;
  const { indexBytes, hasOneSize, cullsClockwise, cullsAnticlockwise } = optionsOf(job);
  const { shiftX, shiftY } = blocksOf(job);
  const bounds = boundsOf(job);
  const positions = isIndexed ? settings[Setting.POSITIONS]! : job.positions;
  const ownSizes = isIndexed ? settings[Setting.POINT_SIZES]! : (geometry.pointSizes[job.arrayDraws] ?? 0);
  const sizes = shape === Shape.POINT && !hasOneSize ? ownSizes : 0;
  const size = floatOf(settings[Setting.SIZE]!);
  const heading = [
    [job.renderState, ListCode.RENDER_STATE],
    [positions, ListCode.POSITIONS],
    [bounds[0]! | (bounds[2]! << 16), ListCode.COLUMNS],
    [bounds[1]! | (bounds[3]! << 16), ListCode.ROWS],
    ...(shape >= Shape.TRIANGLE ? [] : [sizes ? [sizes, ListCode.POINT_SIZES] : [bitsOf(size), ListCode.SIZE]]),
  ];
  const { vertices, box } = outline;
  const [left, top, right, bottom] = viewportOf(job) as [number, number, number, number];

  for (const primitives = mode.count(count); job.done < primitives; job.done++, job.blocksDone = 0) {
    if (work.isSpent) return false;
    work.cycles += Cycles.PRIMITIVE;
    memory.purpose = "a draw's indices";
    for (let corner = 0; corner < 3; corner++) {
      const place = mode.vertex(job.done, corner, count);
      const vertex = isIndexed
        ? memory.number(settings[Setting.INDICES]! + place * indexBytes, indexBytes) - first
        : place;
      if (vertex < 0 || vertex >= MOST_VERTICES)
        throw refuse(
          `uses vertex ${vertex}, counted from its lowest index, where 0 to ${MOST_VERTICES - 1} are possible`,
        );
      vertices[corner] = vertex;
    }
    memory.purpose = "a point's size";
    if (!outline.load(memory, shape, positions, sizes ? memory.float(sizes + vertices[0]! * 4) : size, bounds))
      continue;
    if (shape === Shape.TRIANGLE && (outline.isAnticlockwise ? cullsAnticlockwise : cullsClockwise)) continue;
    const [x, y] = [outline.x[0]!, outline.y[0]!];
    if (shape === Shape.POINT && (x < left || x > right || y < top || y > bottom)) continue;

    const [column, row] = [box[0]! >> shiftX, box[1]! >> shiftY];
    const across = ((box[2]! - 1) >> shiftX) - column + 1;
    for (const blocks = across * (((box[3]! - 1) >> shiftY) - row + 1); job.blocksDone < blocks; job.blocksDone++) {
      const block = (row + Math.floor(job.blocksDone / across)) * job.blocksAcross + column + (job.blocksDone % across);
      if (lastDraws[block] !== job.draws + 1) {
        for (const [value, code] of heading) writer.append(block, value!, code! << CODE_SHIFT);
        lastDraws[block] = job.draws + 1;
      }
      writer.append(
        block,
        primitiveValue(vertices[0]!, vertices[1]!),
        primitiveCode(shape, vertices[1]!, vertices[2]!),
      );
      work.cycles += Cycles.ENTRY;
    }
  }
  return true;
}

/** True once the list has ended. */
export function runBuilderList(work: Work, geometry: GeometryJob): boolean {
  const { builder: job } = geometry;
  const writer = new ListWriter(work.memory, geometry);
  while (job.next !== job.end && !work.isSpent) {
    work.cycles += COMMAND_CYCLES;
    const command = nextBuilderCommand(work.memory, job);
    if (command === "end") {
      const { count } = blocksOf(job);
      for (let block = 0; block < count; block++) writer.finish(block);
      work.cycles += count * Cycles.ENTRY;
      return true;
    }
    if (!command) continue;
    if (command.count > 0) {
      if (!addDraw(work, geometry, writer, command)) break;
      job.draws++;
      if (!command.isIndexed) job.arrayDraws++;
    }
    job.done = 0;
    job.next = (job.next + COMMAND_SIZE) >>> 0;
  }
  return job.next === job.end;
}
