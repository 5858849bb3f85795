// A machine with the display's clocks running and a small panel being scanned.
import { Bench } from "../peripherals/bench.ts";

export const DRAM = 0x40000000;
export const FORMAT = { BPP_1: 0, BPP_2: 1, BPP_4: 2, BPP_8: 3, RGB565: 5, XRGB8888: 9, ARGB8888: 10 };
/** 297 MHz / 33 is a dot clock of 9 MHz, which scans 500 by 300 clocks at 60 Hz. */
export const FRAME = 1e9 / 60;

/** Linux's BT.601 weights: rows for green, red and blue, each with its constant last. */
export const YUV_TO_RGB = [0x4a7, 0x1e6f, 0x1cbf, 0x877, 0x4a7, 0, 0x662, 0x3211, 0x4a7, 0x812, 0, 0x2eb1];
/** Rows that leave Y, U and V where red, green and blue go, so that a test can read them off. */
export const YUV_AS_IS = [0, 1024, 0, 0, 1024, 0, 0, 0, 0, 0, 1024, 0];

export const size = (width, height) => ((height - 1) << 16) | (width - 1);
export const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

export class DisplayBench extends Bench {
  #free = 0x1000;

  constructor() {
    super();
    this.machine.leaveAsBootloader(1);
    this.write("CCM.AHB_GATING_REG1", -1);
    this.write("CCM.PLL3_CFG_REG", 0x80008000 | 99);
    this.write("CCM.DRAM_SCLK_CFG_REG", { BE_DCLK_GATING: 1, FE_DCLK_GATING: 1 });
    for (const name of ["BE", "FE", "LCD_CH0"]) this.write(`CCM.${name}_CFG_REG`, { SCLK_GATING: 1 });
    this.write("CCM.LCD_CH1_CFG_REG", { SCLK2_GATING: 1, SCLK1_GATING: 1, CLK_DIV_RATIO_M: 10, SCLK1_SRC_SEL: 1 });
    this.modify("PIO.PD_CFG3", { PD24_SELECT: 2 });
    this.write("DEBE.DEBE_MODCTL_REG", { DEBE_EN: 1, START_CTL: 1 });
    this.write("TCON.TCON0_DCLK_REG", { TCON0_DCLK_EN: 1, TCON0_DCLK_DIV: 33 });
    this.write("TCON.TCON0_BASIC1_REG", { HT: 499 });
    this.write("TCON.TCON0_BASIC2_REG", { VT: 600, VBP: 9 });
    this.resize(4, 1);
    this.write("TCON.TCON0_CTL_REG", { TCON0_EN: 1 });
    this.write("TCON.TCON_GCTL_REG", { TCON_EN: 1 });
    this.initial = this.machine.save();
  }

  /** Back to a blank panel of 4 by 1 pixels, at the start of a frame. */
  startOver() {
    // A restore does not announce the lines that it lowers.
    this.write("TCON.TCON_GINT0_REG", 0);
    this.machine.restore(this.initial);
    this.diagnostics.length = 0;
  }

  resize(width, height) {
    this.write("DEBE.DEBE_DISSIZE_REG", size(width, height));
    this.write("TCON.TCON0_BASIC0_REG", size(height, width));
  }

  /** Moves the scan from the panel to 625-line television, of which a corner holds a picture. */
  switchToTv(width, height) {
    this.write("TCON.TCON0_CTL_REG", 0);
    this.write("DEBE.DEBE_DISSIZE_REG", size(width, height));
    this.write("TCON.TCON1_BASIC2_REG", size(height / 2, width));
    this.write("TCON.TCON1_BASIC3_REG", { HT: 863 });
    this.write("TCON.TCON1_BASIC4_REG", { VT: 625, VBP: 21 });
    this.write("TCON.TCON1_CTL_REG", { TCON1_EN: 1, INTERLACE_EN: 1 });
    this.write("TVE.TVE_DAC0_REG", { DAC0_EN: 1 });
    this.write("TVE.TVE_EN_REG", { EN: 1, DAC0_MAP: 1 });
  }

  /** Puts bytes in DRAM, and returns their offset in it. */
  store(bytes) {
    const offset = this.#free;
    this.#free += (bytes.length + 0x103) & ~3;
    this.writeMemory(DRAM + offset, Buffer.from(bytes));
    return offset;
  }

  /** Writes consecutive words, from an address on. */
  fill(address, values) {
    this.writeMemory(address, words(...values));
  }

  /** `control` and `format` are fields of the two attribute registers. The stride is in bytes. */
  layer(n, bytes, { width = 4, height = 1, x = 0, y = 0, stride = 0, control = {}, format = {} } = {}) {
    this.write(`DEBE.DEBE_LAYFB_L32ADD_REG${n}`, this.store(bytes) * 8);
    this.write(`DEBE.DEBE_LAYLINEWIDTH_REG${n}`, stride * 8);
    this.write(`DEBE.DEBE_LAYSIZE_REG${n}`, size(width, height));
    this.write(`DEBE.DEBE_LAYCOOR_REG${n}`, { LAY_XCOOR: x, LAY_YCOOR: y });
    this.write(`DEBE.DEBE_ATTCTL_REG0_${n}`, { LAY_PRISEL: n, ...control });
    this.write(`DEBE.DEBE_ATTCTL_REG1_${n}`, { LAY_FBFMT: FORMAT.ARGB8888, ...format });
    this.modify("DEBE.DEBE_MODCTL_REG", { [`LAY${n}_EN`]: 1 });
  }

  get screen() {
    return this.machine.display.screen();
  }

  /** The screen as it is now: six hex digits a pixel, and a slash between rows. */
  get pixels() {
    const { picture } = this.screen;
    const digits = (colour) => (colour & 0xffffff).toString(16).padStart(6, "0");
    const line = (row) => Array.from({ length: picture.width }, (_, x) => digits(row(x))).join(" ");
    return Array.from({ length: picture.height }, (_, y) => line(picture.row(y))).join(" / ");
  }

  nextFrame() {
    this.advance(Math.ceil(FRAME * 1.25));
    return this.pixels;
  }
}
