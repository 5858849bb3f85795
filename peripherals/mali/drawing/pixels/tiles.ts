// Runs the pixel processor's list: for each tile it clears, draws what the polygon lists hold, and writes back.
import { hex } from "../../../kit/index.ts";
import type { PixelJob } from "../../jobs.ts";
import { field, floatOf } from "../numbers.ts";
import { Outline } from "../outline.ts";
import { CODE_SHIFT, ENTRY_SIZE, Link, ListCode, Shape, verticesOf } from "../polygon-list.ts";
import { DONE } from "../shaders/quad.ts";
import { MOST_CYCLES, type Work } from "../step.ts";
import { Stopped } from "../trouble.ts";
import { BLOCK, BLOCK_PIXELS } from "./formats.ts";
import { frameOf } from "./frame.ts";
import { Rasteriser } from "./rasteriser.ts";
import { Shading } from "./shading.ts";
import { Tile } from "./tile.ts";

const Cycles = { ENTRY: 8, PRIMITIVE: 16, TILE: BLOCK_PIXELS };

class TileRunner {
  private readonly tile: Tile;
  private readonly shading: Shading;
  private readonly outline = new Outline();
  private readonly rasteriser: Rasteriser;
  /** What the list has said of the primitives to come. */
  private renderState = 0;
  private positions = 0;
  private pointSizes = 0;
  private size = 1;
  /** The part of the tile that they may cover: left, top, right and bottom. */
  private readonly scissor = new Int32Array(4);

  constructor(
    private readonly work: Work,
    job: PixelJob,
  ) {
    this.tile = new Tile(frameOf(job));
    this.shading = new Shading(work);
    this.rasteriser = new Rasteriser(this.tile, this.shading, this.outline);
    if (this.tile.frame.outputs.some(({ format }) => !format))
      work.port.report.notModelled("This format of output buffer");
  }

  /** Does the tile that starts at an address. Returns where the next one starts, or undefined at the end of the frame. */
  run(start: number): number | undefined {
    const { work, shading, tile } = this;
    const { memory } = work;
    let isOpen = false;
    let back: number | undefined;
    shading.fuel = MOST_CYCLES.tile;
    for (let at = start; ; ) {
      shading.fuel -= Cycles.ENTRY + shading.texels.cycles;
      shading.texels.cycles = 0;
      if (shading.fuel < 0) throw this.endless(isOpen, at);
      memory.purpose = "a polygon list";
      const value = memory.word(at);
      const code = memory.word(at + 4);
      const kind = code >>> CODE_SHIFT;
      let next = (at + ENTRY_SIZE) >>> 0;
      if (kind === ListCode.START_TILE || kind === ListCode.END_FRAME) {
        if (isOpen) tile.writeBack(memory);
        if (isOpen || kind === ListCode.END_FRAME) {
          work.cycles += MOST_CYCLES.tile - shading.fuel + Cycles.TILE;
          return kind === ListCode.END_FRAME ? undefined : at;
        }
        isOpen = true;
        tile.clear(field(code, 0, 8), field(code, 8, 8));
        this.scissor.fill(0);
      } else if (kind === ListCode.LINK) {
        if (value & Link.IS_CALL) back = next;
        next = ((value & Link.ADDRESS) << Link.SHIFT) >>> 0;
      } else if (kind === ListCode.RETURN && back !== undefined) {
        next = back;
        back = undefined;
      } else if (!isOpen || !this.apply(kind, value, code)) {
        const cause = "The geometry processor's job must end before this one starts";
        throw new Stopped(
          "bad-list",
          `The polygon list has ${hex(code)} at ${hex(at + 4)}, which is no entry that can come there. ${cause}`,
        );
      }
      at = next;
    }
  }

  /** False if it is no entry of a draw. */
  private apply(kind: number, value: number, code: number): boolean {
    const shape = kind >> 4;
    if (shape >= Shape.POINT && shape <= Shape.RECTANGLE) this.draw(shape, value, code);
    else if (kind === ListCode.RENDER_STATE) this.renderState = value;
    else if (kind === ListCode.POSITIONS) this.positions = value;
    else if (kind === ListCode.POINT_SIZES) this.pointSizes = value;
    else if (kind === ListCode.SIZE) {
      this.size = floatOf(value);
      this.pointSizes = 0;
    } else if (kind === ListCode.COLUMNS || kind === ListCode.ROWS) {
      const axis = kind - ListCode.COLUMNS;
      const first = axis === 0 ? this.tile.x : this.tile.y;
      this.scissor[axis] = Math.max(value & 0xffff, first);
      this.scissor[axis + 2] = Math.min(value >>> 16, first + BLOCK);
    } else return false;
    return true;
  }

  private draw(shape: number, value: number, code: number): void {
    const { outline, shading, pointSizes } = this;
    const { memory } = this.work;
    verticesOf(value, code, outline.vertices);
    memory.purpose = "a point's size";
    const size = shape === Shape.POINT && pointSizes ? memory.float(pointSizes + outline.vertices[0]! * 4) : this.size;
    if (!outline.load(memory, shape, this.positions, size, this.scissor)) return;
    shading.fuel -= Cycles.PRIMITIVE;
    shading.use(this.renderState);
    this.rasteriser.draw(shape);
  }

  private endless(isOpen: boolean, at: number): Stopped {
    const { tile, shading } = this;
    const isInShader = shading.material && shading.places.some((place) => place !== DONE);
    const place = isInShader
      ? `the fragment shader at ${hex(shading.material.state.shader)}`
      : `the polygon list at ${hex(at)}`;
    const what = isOpen ? `The tile at ${tile.x},${tile.y}` : "The frame";
    return new Stopped("endless", `${what} is still in ${place} after ${MOST_CYCLES.tile} cycles`);
  }
}

/** True once the frame is done. */
export function runTiles(work: Work, job: PixelJob): boolean {
  const runner = new TileRunner(work, job);
  while (!work.isSpent) {
    const next = runner.run(job.next);
    if (next === undefined) return true;
    job.next = next;
  }
  return false;
}
