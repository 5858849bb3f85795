// Runs the vertex shader's command list.
import { hex } from "../../../kit/index.ts";
import type { GeometryJob, VertexJob } from "../../jobs.ts";
import type { AddressSpace } from "../address-space.ts";
import { UNIFORM_FLOATS, vertexShaderOf } from "../shaders/vertex-translator.ts";
import { COMMAND_CYCLES, MOST_CYCLES, type Work } from "../step.ts";
import { Stopped } from "../trouble.ts";
import { COMMAND_SIZE, nextVertexCommand } from "./commands.ts";
import { MOST_STREAMS, Stream } from "./streams.ts";

/** Far more than Mesa puts in a job. Later draws get no sizes for their points. */
const MOST_ARRAY_DRAWS = 1 << 14;
const STREAM_CYCLES = 2;
const DRAW_CYCLES = 256;

const attributes = new Float32Array(MOST_STREAMS * 4);
const outputs = new Float32Array(MOST_STREAMS * 4);
const uniforms = new Float32Array(UNIFORM_FLOATS);

export function readVertexShader(memory: AddressSpace, { shader, shaderBytes }: VertexJob): number[] {
  memory.purpose = "a vertex shader";
  return memory.words(shader, shaderBytes / 4);
}

/** Shades vertices until the draw or the step is over. */
function shade(work: Work, job: VertexJob, count: number, results: readonly Stream[]): void {
  const { memory } = work;
  const shader = vertexShaderOf(readVertexShader(memory, job));
  if (shader.hasUnknowns)
    work.port.report.notModelled("An operation in a vertex shader that Mesa does not know either");
  const sources = Stream.table(memory, job.attributes, job.attributeCount);
  for (const floats of [attributes, outputs, uniforms]) floats.fill(0);
  memory.purpose = "a vertex shader's uniforms";
  for (let n = 0; n < Math.min(job.uniformBytes / 4, UNIFORM_FLOATS); n++)
    uniforms[n] = memory.float(job.uniforms + n * 4);
  work.cycles += DRAW_CYCLES + (job.uniformBytes + job.shaderBytes) / 4;
  do {
    memory.purpose = "a vertex's attribute";
    for (let n = 0; n < sources.length; n++)
      if (shader.attributes & (1 << n)) sources[n]!.read(memory, job.done, attributes, n * 4);
    const ran = shader.run(attributes, uniforms, outputs, MOST_CYCLES.vertex);
    if (ran > MOST_CYCLES.vertex)
      throw new Stopped(
        "endless",
        `The vertex shader at ${hex(job.shader)} is still in a loop after ${MOST_CYCLES.vertex} instructions for one vertex`,
      );
    memory.purpose = "a vertex shader's output";
    for (let n = 0; n < results.length; n++) results[n]!.write(memory, job.done, outputs, n * 4);
    work.cycles += ran + (sources.length + results.length + 1) * STREAM_CYCLES;
  } while (++job.done < count && !work.isSpent);
}

/** True once the list has ended. */
export function runVertexList(work: Work, { vertices: job, pointSizes }: GeometryJob): boolean {
  while (job.next !== job.end && !work.isSpent) {
    work.cycles += COMMAND_CYCLES;
    const draw = nextVertexCommand(work.memory, job);
    if (!draw) continue;
    if (job.done < draw.count) {
      const results = Stream.table(work.memory, job.outputs, job.outputCount);
      shade(work, job, draw.count, results);
      if (job.done < draw.count) break;
      if (!draw.isIndexed && pointSizes.length < MOST_ARRAY_DRAWS)
        pointSizes.push(results.find(({ isPointSize }) => isPointSize)?.address ?? 0);
    }
    job.done = 0;
    job.next = (job.next + COMMAND_SIZE) >>> 0;
  }
  return job.next === job.end;
}
