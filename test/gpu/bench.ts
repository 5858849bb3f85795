// A machine whose GPU is set up as Linux's lima leaves it, with page tables, and a driver that builds jobs as Mesa does.
import { Bench } from "../peripherals/bench.ts";
import { COPYING, half, VARYING_COLOUR } from "./shaders.ts";

const [DIRECTORY, TABLE, BUFFERS] = [0x4100_0000, 0x4100_1000, 0x4200_0000];
/** Where the GPU sees the buffers. */
export const BASE = 0x1000_0000;
export const Mode = { POINTS: 0, LINES: 1, TRIANGLES: 4, STRIP: 5, FAN: 6, QUADS: 7, QUAD_STRIP: 8, POLYGON: 9 };
export const SIZE = 40;

export const wordsOf = (words) => Buffer.from(Uint32Array.from(words).buffer);
export const floatsOf = (floats) => Buffer.from(Float32Array.from(floats).buffer);
const bitsOf = (float) => floatsOf([float]).readUInt32LE();

/** The corners of a rectangle as a strip, each with a position and a varying. */
export function rectangle({ left = 0, top = 0, right = SIZE, bottom = SIZE, z = 0.5, varying }) {
  const corners = [0, 1, 2, 3].map((n) => [n & 1, n >> 1]);
  const vertices = corners.map(([s, t]) => [s ? right : left, t ? bottom : top, z, 1, ...(varying ?? [s, t, 0, 1])]);
  return { mode: Mode.STRIP, vertices };
}

export class GpuBench extends Bench {
  #free = BASE;

  constructor() {
    super();
    this.machine.leaveAsBootloader(1);
    this.write("CCM.PLL4_CFG_REG", { PLL4_ENABLE: 1, PLL4_FACTOR_N: 13 });
    this.write("CCM.AHB_GATING_REG1", { MALI_AHB_GATING: 1 });
    this.write("CCM.MALI_CLOCK_CFG_REG", { SCLK_GATING: 1, MALI400_RST: 1, CLK_SRC_SEL: 1 });
    this.writeMemory(DIRECTORY + (BASE >>> 22) * 4, wordsOf([TABLE | 1]));
    for (const unit of ["GP", "PP"]) {
      this.write(`MALI.MALI_${unit}MMU_DTE_ADDR`, DIRECTORY);
      this.write(`MALI.MALI_${unit}MMU_COMMAND`, 0);
      this.write(`MALI.MALI_${unit}MMU_INT_MASK`, 3);
      this.write(`MALI.MALI_${unit}_INT_MASK`, unit === "GP" ? 0x707fff : 0xfff);
    }
  }

  physical = (address) => BUFFERS + address - BASE;

  /** `rights` are present, readable and writable. */
  map(address, rights = 7) {
    this.writeMemory(TABLE + ((address - BASE) >>> 12) * 4, wordsOf([(this.physical(address) & ~0xfff) | rights]));
  }

  /** Returns the GPU's address of a new buffer, which has whole pages to itself. */
  store(bytes) {
    const address = this.#free;
    for (; this.#free < address + Math.max(bytes.length, 1); this.#free += 4096) this.map(this.#free);
    this.writeMemory(this.physical(address), bytes);
    return address;
  }

  /** `levels` are the bytes of each. `sampling` is the second and the third word of the descriptor, less the sizes. */
  texture({
    levels,
    width,
    height = width,
    format = 0x96,
    isTiled = false,
    isCube = false,
    isLinear = false,
    wrap = 0,
  }) {
    const addresses = levels.map((bytes, n) => [222 + n * 26, this.store(bytes) >>> 6]);
    // biome-ignore format: each field's lowest bit, and its value
    const fields = [
      [0, format], [41, Number(isCube)], [42, isCube ? 2 : 1], [52, (levels.length - 1) * 16], [60, isLinear ? 0 : 0x1ff],
      [75, isLinear ? 0 : 3], [77, wrap * 9], [86, width], [99, height], [112, 1], [205, isTiled ? 3 : 0], ...addresses,
    ];
    const whole = fields.reduce((all, [lowest, value]) => all | (BigInt(value) << BigInt(lowest)), 0n);
    return this.store(wordsOf(Array.from({ length: 16 }, (_, n) => Number((whole >> BigInt(n * 32)) & 0xffffffffn))));
  }

  /** `state` replaces words of the render state, by number. */
  #renderState({ fragment = VARYING_COLOUR, texture, uniforms, state }, varyings) {
    const uniformTable =
      uniforms && this.store(wordsOf([this.store(Buffer.from(Uint16Array.from(uniforms, half).buffer))]));
    // biome-ignore format: sixteen words
    const words = [
      0, 0, 0xfc3b1ad2, 0x3e, 0xffff0000, 0xff000007, 0xff000007, 0xffff, 0xf807, this.store(wordsOf(fragment)), 0,
      uniformTable ?? 0, texture ? this.store(wordsOf([texture])) : 0, 2 | (texture ? 0x4020 : 0) | (uniforms ? 0x80 : 0), 0x1000, varyings,
    ];
    return this.store(wordsOf(Object.assign(words, state)));
  }

  #commands(draw) {
    const { vertices, indices, mode = Mode.TRIANGLES, vertex = COPYING, shift = [0, 0], culls = 0, size = 1 } = draw;
    const [left, top, right, bottom] = draw.scissor ?? [0, 0, SIZE, SIZE];
    const input = this.store(floatsOf(vertices.flat()));
    const [positions, varyings] = [0, 1].map(() => this.store(Buffer.alloc(vertices.length * 16)));
    const counted = (count, low, high) => [(count << 24) | low, (count >> 8) | high];
    // biome-ignore format: a command on each line
    const shading = [
      this.store(floatsOf([...shift, 0, 0])), 0x30010000,
      this.store(wordsOf(vertex)), 0x40000000 | (vertex.length << 14),
      this.store(wordsOf([input, (32 << 11) | 3, input + 16, (32 << 11) | 3])), 0x20040000,
      this.store(wordsOf([positions, 0x8020, varyings, (16 << 11) | 3])), 0x20040008,
      ...counted(vertices.length, indices ? 1 : 0, 0),
    ];
    // biome-ignore format: a command on each line
    const building = [
      0x3600 | (culls << 17), 0x1000010b,
      bitsOf(size), 0x1000010d,
      this.#renderState(draw, varyings), 0x80000000 | (positions >>> 4),
      (left << 30) | ((bottom - 1) << 15) | top, 0x70000000 | ((right - 1) << 13) | (left >> 2),
      ...(indices ? [positions, 0x10000100, this.store(Buffer.from(Uint16Array.from(indices).buffer)), 0x10000101] : []),
      ...counted((indices ?? vertices).length, 0, (mode << 16) | (indices ? 1 << 21 : 0)),
    ];
    return { shading, building };
  }

  /** Programs both processors for a frame of SIZE by SIZE, and starts neither. Returns where its parts are. */
  prepare(draws, { heapBytes = 0x40000, format = 3, clear = 0xff000000, scaling = 0xe0c } = {}) {
    const tiles = Math.ceil(SIZE / 16);
    const lists = this.store(Buffer.alloc(tiles * tiles * 512));
    const blocks = Array.from({ length: tiles * tiles }, (_, n) => lists + n * 512);
    const commands = draws.map((draw) => this.#commands(draw));
    const shading = commands.flatMap(({ shading }) => shading);
    // biome-ignore format: a command on each line
    const building = [
      0x200, 0x1000010b,
      ((tiles - 1) << 24) | ((tiles - 1) << 8), 0x10000109,
      tiles, 0x30000000,
      this.store(wordsOf(blocks)), 0x28000000,
      bitsOf(SIZE), 0x10000108,
      bitsOf(SIZE), 0x10000106,
      ...commands.flatMap(({ building }) => building),
      0, 0x50000000,
    ];
    const stream = blocks.flatMap((list, n) => [
      0,
      0xb8000000 | (n % tiles) | (Math.floor(n / tiles) << 8),
      0xe0000002 | (list >>> 3),
      0xb0000000,
    ]);
    const job = {
      vertexList: this.store(wordsOf(shading)),
      builderList: this.store(wordsOf(building)),
      heap: this.store(Buffer.alloc(0x40000)),
      stream: this.store(wordsOf([...stream, 0, 0xbc000000])),
      colours: this.store(Buffer.alloc(SIZE * SIZE * 4)),
      depths: this.store(Buffer.alloc(SIZE * SIZE * 4)),
    };
    // biome-ignore format: a table
    const registers = {
      GP_VSCL_START_ADDR: job.vertexList, GP_VSCL_END_ADDR: job.vertexList + shading.length * 4,
      GP_PLBUCL_START_ADDR: job.builderList, GP_PLBUCL_END_ADDR: job.builderList + building.length * 4,
      GP_PLBU_ALLOC_START_ADDR: job.heap, GP_PLBU_ALLOC_END_ADDR: job.heap + heapBytes,
      PP_FRAME0: job.stream, PP_FRAME4: 0xffffff, PP_FRAME6: clear, PP_FRAME10: SIZE - 1, PP_FRAME11: SIZE - 1,
      PP_FRAME17: SIZE * 2 - 1, PP_FRAME21: scaling,
      PP_WB0_0: 2, PP_WB0_1: job.colours, PP_WB0_2: format, PP_WB0_5: SIZE / 2, PP_WB0_6: format === 3 ? 4 : 0,
      PP_WB1_0: 1, PP_WB1_1: job.depths, PP_WB1_2: 15, PP_WB1_5: SIZE / 2,
    };
    for (const unit of ["GP", "PP"]) {
      this.write(`MALI.MALI_${unit}_CMD`, { SOFT_RESET: 1 });
      this.write(`MALI.MALI_${unit}_INT_CLEAR`, this.events(unit));
    }
    for (const [name, value] of Object.entries(registers)) this.write(`MALI.MALI_${name}`, value);
    return job;
  }

  events = (unit) => this.peek(`MALI.MALI_${unit}_INT_RAWSTAT`);

  start(unit) {
    const command = unit === "GP" ? { UPDATE_PLBU_ALLOC: 1, START_VS: 1, START_PLBU: 1 } : { START_RENDERING: 1 };
    this.write(`MALI.MALI_${unit}_CMD`, command);
  }

  /** Gives the job 20 ms, and returns the unit's events. */
  run(unit) {
    this.start(unit);
    this.advance(20e6);
    return this.events(unit);
  }

  picture({ colours, depths }) {
    const [bytes, words] = [colours, depths].map((address) => this.readMemory(this.physical(address), SIZE * SIZE * 4));
    const at = (x, y) => [...bytes.subarray((y * SIZE + x) * 4, (y * SIZE + x + 1) * 4)];
    const all = Array.from({ length: SIZE * SIZE }, (_, n) => at(n % SIZE, Math.floor(n / SIZE)));
    return {
      bytes,
      at,
      count: (colour) => all.filter((pixel) => String(pixel) === String(colour)).length,
      depthAt: (x, y) => Buffer.from(words).readUInt32LE((y * SIZE + x) * 4),
    };
  }

  draw(draws, options = undefined) {
    const job = this.prepare(draws, options);
    const events = [this.run("GP"), this.run("PP")];
    if (String(events) !== "3,1" || this.diagnostics.length > 0)
      throw new Error(`The events are ${events}: ${JSON.stringify(this.diagnostics)}`);
    return this.picture(job);
  }
}
