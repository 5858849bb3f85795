// A job in words, for `monitor mali`. It follows the command lists without running them.
import { hex } from "../../kit/index.ts";
import {
  type BuilderJob,
  type GeometryStart,
  newBuilderJob,
  newVertexJob,
  type PixelJob,
  type Port,
  type VertexJob,
} from "../jobs.ts";
import { AddressSpace } from "./address-space.ts";
import { optionsOf, viewportOf } from "./geometry/builder-list.ts";
import { COMMAND_SIZE, type Draw, nextBuilderCommand, nextVertexCommand } from "./geometry/commands.ts";
import { MODES } from "./geometry/primitives.ts";
import { Stream } from "./geometry/streams.ts";
import { readVertexShader } from "./geometry/vertex-list.ts";
import { fromHalf } from "./numbers.ts";
import { frameOf } from "./pixels/frame.ts";
import {
  COMPARISONS,
  Factor,
  Passes,
  type RenderState,
  readRenderState,
  STENCIL_OPERATIONS,
} from "./pixels/render-state.ts";
import { readTextureDescriptor, type TextureDescriptor, WRAPS } from "./pixels/texture-descriptor.ts";
import { decodeFragmentShader, readFragmentShader } from "./shaders/fragment-instruction.ts";
import { fragmentShaderOf } from "./shaders/fragment-translator.ts";
import { fragmentListing, vertexListing } from "./shaders/listings.ts";
import { decodeVertexShader } from "./shaders/vertex-instruction.ts";
import { Stopped } from "./trouble.ts";

const MOST_COMMANDS = 100_000;
const MOST_LISTED = 64;
const EQUATIONS = ["-", "taken from", "+", "?", "min", "max", "?", "?"];

const indented = (lines: readonly string[]) => lines.map((line) => `  ${line}`);
const numbers = (values: readonly number[]) => values.map((value) => Number(value.toPrecision(5))).join(" ");

/** What can be read, and then why the rest cannot. */
function asFarAsPossible(lines: Iterable<string>): string[] {
  const found: string[] = [];
  try {
    for (const line of lines) found.push(line);
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    found.push(error.message);
  }
  return found;
}

/** Each draw of a list, with the settings that it has. */
function drawsOf<Job extends VertexJob | BuilderJob>(
  job: Job,
  [start, end]: readonly [number, number],
  next: () => Draw | "end" | undefined,
) {
  const draws: { draw: Draw; job: Job }[] = [];
  Object.assign(job, { next: start, end });
  function* walk(): Generator<string, void, void> {
    for (let commands = 0; job.next !== end; commands++) {
      if (commands === MOST_COMMANDS)
        return yield `The list at ${hex(start)} has no end within ${MOST_COMMANDS} commands`;
      const draw = next();
      if (draw === "end") return;
      if (!draw) continue;
      if (draw.count > 0)
        draws.push({ draw, job: { ...job, ...("settings" in job && { settings: [...job.settings] }) } });
      job.next = (job.next + COMMAND_SIZE) >>> 0;
    }
  }
  return { problems: asFarAsPossible(walk()), draws };
}

function* vertexStage(memory: AddressSpace, job: VertexJob): Generator<string> {
  for (const [name, table, count] of [
    ["Attribute", job.attributes, job.attributeCount],
    ["Output", job.outputs, job.outputCount],
  ] as const) {
    for (const [n, stream] of Stream.table(memory, table, count).entries())
      yield `${name} ${n}: ${stream.describe(name === "Output")} at ${hex(stream.address)}, every ${stream.stride} bytes`;
  }
  memory.purpose = "a vertex shader's uniforms";
  for (let n = 0; n < Math.min(job.uniformBytes / 16, MOST_LISTED); n++)
    yield `Vertex uniform ${n}: ${numbers([0, 4, 8, 12].map((offset) => memory.float(job.uniforms + n * 16 + offset)))}`;
  yield `Vertex shader at ${hex(job.shader)}:`;
  yield* vertexListing(decodeVertexShader(readVertexShader(memory, job)));
}

function factorName(factor: number): string {
  const name = ["source", "destination", "constant", "0", "saturated alpha", "second source"][factor & 7] ?? "0";
  const whole = name !== "0" && factor & Factor.ALPHA ? `${name} alpha` : name;
  return factor & Factor.INVERTED ? (name === "0" ? "1" : `(1 - ${whole})`) : whole;
}

function* mergeStage(state: RenderState): Generator<string> {
  const offset = state.offsetFactor || state.offsetUnits ? `, offset ${state.offsetFactor} ${state.offsetUnits}` : "";
  const written = state.writesDepth ? `written${state.shaderGivesDepth ? " by the shader" : ""}` : "not written";
  yield `Depth: ${COMPARISONS[state.depthComparison]}, ${written}, from ${numbers([state.nearest])} to ${numbers([state.farthest])}${offset}`;
  for (const side of ["front", "back"] as const) {
    const { isUsed, comparison, reference, mask, writeMask, operations } = state[side];
    const [fails, hidden, passes] = operations.map((code) => STENCIL_OPERATIONS[code]);
    if (isUsed)
      yield `Stencil, ${side}: ${COMPARISONS[comparison]} ${reference}, masks ${hex(mask, 2)} and ${hex(writeMask, 2)}; on failure ${fails}, behind ${hidden}, else ${passes}`;
  }
  if (state.alphaComparison !== Passes.ALWAYS)
    yield `Alpha test: ${COMPARISONS[state.alphaComparison]} ${state.alphaReference}`;
  for (const [name, { replaces, equation, source, destination }] of [
    ["colour", state.colourBlend],
    ["alpha", state.alphaBlend],
  ] as const)
    if (!replaces)
      yield `Blend, ${name}: source * ${factorName(source)} ${EQUATIONS[equation]} destination * ${factorName(destination)}`;
  const channels = [..."RGBA"].filter((_, n) => state.colourMask & (1 << n)).join("") || "no colour";
  yield `Writes ${channels} from r${state.colourSlot / 4}${state.isMultisampled ? ", with 4 samples" : ""}`;
}

function textureText(texture: TextureDescriptor): string {
  const { width, height, depth, dimensions, format, levels } = texture;
  const name = format?.name ?? (texture.isCompressed ? "ETC1" : `format ${hex(texture.code, 2)}`);
  const filter = (isNearest: boolean) => (isNearest ? "nearest" : "linear");
  return [
    `${[width, height, depth].slice(0, dimensions).join("x")}${texture.isCube ? " cube" : ""} ${name}${texture.swapsRedAndBlue ? " with red and blue swapped" : ""}`,
    `${texture.isTiled ? "tiled" : "in rows"} at ${hex(levels[0] ?? 0)}`,
    ...(levels.length > 1 ? [`${levels.length} levels (${filter(!texture.blendsLevels)})`] : []),
    `${filter(texture.shrinksNearest)} when smaller, ${filter(texture.growsNearest)} when larger`,
    texture.wraps
      .slice(0, dimensions)
      .map((wrap) => WRAPS[wrap])
      .join(" by "),
  ].join(", ");
}

function* pixelStage(memory: AddressSpace, job: BuilderJob): Generator<string> {
  const { cullsClockwise, cullsAnticlockwise } = optionsOf(job);
  const culled = [cullsClockwise && "clockwise", cullsAnticlockwise && "anticlockwise"].filter(Boolean).join(" and ");
  yield `Viewport ${numbers(viewportOf(job))}, scissor ${job.scissor.join(" ")}, culls ${culled || "no"} faces`;
  const state = readRenderState(memory, job.renderState);
  yield* mergeStage(state);
  for (let n = 0; n < state.textures; n++)
    yield `Texture ${n}: ${textureText(readTextureDescriptor(memory, state.textureTable, n))}`;
  const found = readFragmentShader(memory, state.shader);
  const { uniformTable } = state;
  memory.purpose = "a fragment shader's uniforms";
  for (const n of new Set(fragmentShaderOf(found).uniforms.map((float) => float >> 2))) {
    const halves =
      uniformTable === undefined
        ? []
        : [0, 2, 4, 6].map((at) => memory.number(memory.word(uniformTable) + n * 8 + at, 2));
    yield `Fragment uniform ${n}: ${numbers(halves.map(fromHalf)) || "none is given"}`;
  }
  yield `Fragment shader at ${hex(state.shader)}:`;
  yield* fragmentListing(decodeFragmentShader(found));
}

export function describeGeometry(port: Port, { vertexList, builderList }: GeometryStart, chosen?: number): string[] {
  const memory = new AddressSpace(port);
  const [vertexJob, builderJob] = [newVertexJob(), newBuilderJob()];
  const shaded = drawsOf(vertexJob, vertexList, () => nextVertexCommand(memory, vertexJob));
  const built = drawsOf(builderJob, builderList, () => nextBuilderCommand(memory, builderJob));
  const heading = (number: number) => {
    const { draw, job } = built.draws[number]!;
    const what = `${draw.count} ${draw.isIndexed ? "indices" : "vertices"} as ${MODES[draw.mode]?.name ?? `mode ${draw.mode}`}`;
    return `Draw ${number}: ${what}, command at ${hex(job.next)}, state at ${hex(job.renderState)}`;
  };
  const inFull = (number: number) => {
    const { job } = built.draws[number]!;
    // A driver may also write positions itself, as Mesa does to put the last frame back into the tiles.
    const source = shaded.draws.find(({ job: { outputs, outputCount } }) => {
      const table = asFarAsPossible(
        (function* () {
          for (const { address } of Stream.table(memory, outputs, outputCount)) yield hex(address);
        })(),
      );
      return table.includes(hex(job.positions));
    });
    const vertices = source
      ? asFarAsPossible(vertexStage(memory, source.job))
      : [`The positions at ${hex(job.positions)} come from no vertex shader`];
    return [heading(number), ...indented([...vertices, ...asFarAsPossible(pixelStage(memory, job))])];
  };
  const { length } = built.draws;
  if (chosen !== undefined) return chosen < length ? inFull(chosen) : [`The job has ${length} draws, counted from 0`];
  const listed = built.draws.slice(0, Math.min(length - 1, MOST_LISTED)).map((_, number) => heading(number));
  return [
    ...shaded.problems,
    ...built.problems,
    ...listed,
    ...(length - 1 > listed.length ? [`... and ${length - 1 - listed.length} more`] : []),
    ...(length > 0 ? inFull(length - 1) : ["It has no draws"]),
  ];
}

export function describeFrame(job: PixelJob): string[] {
  const { width, height, clearColour, clearDepth, clearStencil, outputs } = frameOf(job);
  return [
    `Frame of ${width}x${height}, cleared to colour ${numbers(clearColour)}, depth ${hex(clearDepth, 6)} and stencil ${clearStencil}`,
    ...outputs.map(({ isDepth, address, format, isTiled, pitch, swapsRedAndBlue }) => {
      const layout = isTiled ? `${pitch} tiles across` : `rows of ${pitch} bytes`;
      return `${isDepth ? "Depth" : "Colour"} goes to ${hex(address)} as ${format?.name ?? "an unknown format"}${swapsRedAndBlue ? " with red and blue swapped" : ""}, ${layout}`;
    }),
  ];
}
