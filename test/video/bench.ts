// A machine whose video engine is set up as Linux's cedrus leaves it, and the steps that all of its formats share.
// Addresses are offsets in DRAM, as Linux gives them to the engine.
import { Bench, SECOND } from "../peripherals/bench.ts";
import { planesOf } from "./pictures.ts";

export const DRAM = 0x40000000;
export const STATUS = { SUCCESS: 1, ERROR: 2, DATA_REQUEST: 4 };
export const CLOCK_HZ = 312e6;

const FIRST_BUFFER = 0x100_0000;
const MODES = { MPEG: 0x13_0000, H264: 0x13_0001 };
const aligned = (value, unit) => Math.ceil(value / unit) * unit;

export class VideoBench extends Bench {
  /** The messages about damaged streams. */
  notes = [];
  #free = FIRST_BUFFER;

  constructor(board = undefined) {
    super(board);
    this.machine.on("note", ({ message }) => this.notes.push(message));
    this.machine.leaveAsBootloader(1);
    this.write("CCM.PLL4_CFG_REG", { PLL4_ENABLE: 1, PLL4_FACTOR_N: CLOCK_HZ / 24e6 });
    this.write("CCM.AHB_GATING_REG1", { VE_AHB_GATING: 1 });
    this.write("CCM.DRAM_SCLK_CFG_REG", { VE_DCLK_GATING: 1 });
    this.write("CCM.VE_CFG_REG", { SCLK_GATING: 1, VE_RST: 1 });
    this.initial = this.machine.save();
  }

  /** Puts the registers back, and frees every buffer. Memory keeps its contents until it is allocated again. */
  startOver() {
    // A restore does not announce the lines that it lowers.
    for (const unit of Object.keys(MODES)) this.write(`VE.VE_${unit}_CTRL_REG`, 0);
    this.machine.restore(this.initial);
    this.diagnostics.length = this.notes.length = 0;
    this.#free = FIRST_BUFFER;
  }

  /** Returns the address of a zeroed buffer. */
  allocate(size) {
    const address = this.#free;
    this.#free += aligned(size + 1, 4096);
    this.writeMemory(DRAM + address, Buffer.alloc(size));
    return address;
  }

  /** Returns the address of a new buffer with these bytes. */
  store(bytes) {
    const address = this.allocate(bytes.length);
    this.writeMemory(DRAM + address, bytes);
    return address;
  }

  /** A buffer for a tiled picture. */
  newPicture({ width, height }) {
    const stride = aligned(width, 32);
    const lumaSize = stride * aligned(height, 32);
    const size = lumaSize + (stride * aligned(height, 64)) / 2;
    const luma = this.allocate(size);
    return { width, height, stride, size, luma, chroma: luma + lumaSize };
  }

  /** The planes of Y, Cb and Cr, as FFmpeg writes them. */
  readPicture(picture) {
    const { stride, size, luma, chroma } = picture;
    const tiles = this.readMemory(DRAM + luma, size);
    const at = (x, y) => (y & ~31) * stride + (x & ~31) * 32 + (y & 31) * 32 + (x & 31);
    const planes = planesOf(picture).map(({ width, height }, plane) => {
      const bytes = Buffer.alloc(width * height);
      for (let y = 0; y < height; y++) {
        for (let x = 0; x < width; x++)
          bytes[y * width + x] = tiles[plane === 0 ? at(x, y) : chroma - luma + at(2 * x + plane - 1, y)];
      }
      return bytes;
    });
    return Buffer.concat(planes);
  }

  /** `unit` is "MPEG", or "H264" for both H.264 and VP8. */
  select(unit) {
    this.write("VE.VE_MODE_REG", MODES[unit]);
  }

  /** Puts a bitstream in a new buffer and points a unit at it. Returns its address. */
  setBitstream(unit, bytes, firstBit = 0) {
    const address = this.store(bytes);
    this.write(`VE.VE_${unit}_VLD_LEN_REG`, bytes.length * 8);
    this.write(`VE.VE_${unit}_VLD_OFFSET_REG`, firstBit);
    this.write(unit === "MPEG" ? "VE.VE_MPEG_VLD_END_ADDR_REG" : "VE.VE_H264_VLD_END_REG", address + bytes.length);
    this.write(`VE.VE_${unit}_VLD_ADDR_REG`, 0x7000_0000 | (address & 0x0fff_fff0) | (address >>> 28));
    return address;
  }

  /** Loads words into the tables, from a word's index on. */
  loadSram(index, words) {
    this.write("VE.VE_SRAM_PORT_OFFSET_REG", index * 4);
    for (const word of words) this.write("VE.VE_SRAM_PORT_DATA_REG", word);
  }

  /** Triggers a job, and returns what `finishJob` does. */
  runJob(unit, trigger) {
    this.write(`VE.VE_${unit}_TRIGGER_REG`, trigger);
    return this.finishJob(unit);
  }

  /** Waits for the interrupt, which must be enabled. Clears the status and returns it. */
  finishJob(unit) {
    this.advanceUntil(() => this.interrupt("VE"), 2 * SECOND);
    const status = this.read(`VE.VE_${unit}_STATUS_REG`);
    this.write(`VE.VE_${unit}_STATUS_REG`, status);
    return status;
  }
}
