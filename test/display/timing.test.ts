// The timing controller's interrupts and colour stages, and the TV encoder.
import { beforeEach, expect, test } from "vitest";
import { locate, SECOND } from "../peripherals/bench.ts";
import { DisplayBench, FRAME, words } from "./bench.ts";

const bench = new DisplayBench();
beforeEach(() => bench.startOver());

const LINE = FRAME / 300;
const FLAGS = "TCON.TCON_GINT0_REG";
const table = (name, values) => bench.fill(locate(name).address, values);

/** Clears every flag, and returns the time to the next interrupt. */
function nextInterrupt(enable) {
  bench.write(FLAGS, { [enable]: 1 });
  expect(bench.interrupt("TCON")).toBe(false);
  return bench.advanceUntil(() => bench.interrupt("TCON"));
}

test("blanking begins after the back porch and the picture, and sixty more take exactly a second", () => {
  expect(nextInterrupt("TCON0_VB_INT_EN")).toBe(Math.ceil(11 * LINE));
  const start = bench.now;
  for (let frame = 0; frame < 60; frame++) nextInterrupt("TCON0_VB_INT_EN");
  expect(bench.now - start).toBe(SECOND);
});

test("the rate follows the PLL", () => {
  bench.write("CCM.PLL3_CFG_REG", 0x80008000 | 33);
  nextInterrupt("TCON0_VB_INT_EN");
  expect(nextInterrupt("TCON0_VB_INT_EN")).toBe(SECOND / 20);
});

test("an interlaced TV mode blanks once for each field", () => {
  bench.switchToTv(720, 576);
  nextInterrupt("TCON1_VB_INT_EN");
  expect([nextInterrupt("TCON1_VB_INT_EN"), nextInterrupt("TCON1_VB_INT_EN")]).toEqual([SECOND / 50, SECOND / 50]);
});

test("the chosen line interrupts, and one beyond the frame never does", () => {
  bench.write("TCON.TCON_GINT1_REG", { TCON0_LINE_INT_NUM: 90 });
  expect(nextInterrupt("TCON0_LINE_INT_EN")).toBe(5e6);
  bench.write("TCON.TCON_GINT1_REG", { TCON0_LINE_INT_NUM: 300 });
  expect(() => nextInterrupt("TCON0_LINE_INT_EN")).toThrow("Still waiting");
});

test("flags rise with no timer running, and only a 0 clears one", () => {
  expect([bench.read(FLAGS), bench.machine.clock.next]).toEqual([0, Number.POSITIVE_INFINITY]);
  bench.advance(3600 * SECOND);
  expect([bench.peek(FLAGS), bench.interrupt("TCON")]).toEqual([0xa000, false]);
  bench.write(FLAGS, { TCON0_VB_INT_EN: 1, TCON0_VB_INT_FLAG: 1 });
  expect([bench.read(FLAGS), bench.interrupt("TCON")]).toEqual([0x80008000, true]);
  expect(bench.machine.clock.next).toBe(Number.POSITIVE_INFINITY);
});

test.each([
  ["TCON.TCON_GCTL_REG", "TCON_EN is clear", false],
  ["TCON.TCON0_CTL_REG", "TCON0_EN and TCON1_EN are both clear", false],
  ["TCON.TCON0_DCLK_REG", "has no clock", false],
  ["TCON.TCON0_BASIC2_REG", "a frame of no length", false],
  ["CCM.LCD_CH0_CFG_REG", "has no clock", false],
  ["DEBE.DEBE_MODCTL_REG", "DEBE_EN is clear", true],
  ["CCM.BE_CFG_REG", "no module clock", true],
  ["CCM.DRAM_SCLK_CFG_REG", "port to DRAM has no clock", true],
])("with %s cleared there is no picture: %s", (register, reason, stillBlanks) => {
  bench.write(register, 0);
  bench.advance(SECOND);
  expect(() => bench.screen).toThrow(reason);
  expect(bench.read(`${FLAGS}.TCON0_VB_INT_FLAG`)).toBe(Number(stillBlanks));
});

test("the panel's channel swaps red and blue, enhances, applies gamma, and has a test source", () => {
  bench.resize(1, 1);
  bench.layer(0, words(0xff010203));
  bench.modify("TCON.TCON0_CTL_REG", { TCON0_RG_SWAP: 1 });
  expect(bench.nextFrame()).toBe("030201");
  table("TCON.TCON_CEU_COEF0_REG", [512, 0, 0, 0, 0x1f00, 0, 0, 80, 0, 0, 256, 0, 0x000004, 0x0000ff, 0x0300ff]);
  bench.write("TCON.TCON_CEU_CTL_REG", { CEU_EN: 1 });
  expect(bench.pixels).toBe("040203");
  table("TCON.TCON1_GAMMA_TABLE_REG2", [0x00bb00, 0x0000cc, 0xaa0000]);
  bench.modify("TCON.TCON_GCTL_REG", { TCON_GAMMA_EN: 1 });
  expect(bench.pixels).toBe("aabbcc");
  bench.modify("TCON.TCON0_CTL_REG", { TCON0_SRC_SEL: 3, TCON0_TEST_VALUE: 1 });
  expect(bench.pixels).toBe("ffffff");
});

test("a back end of the wrong size is padded, with a remark", () => {
  bench.write("DEBE.DEBE_BACKCOLOR_REG", 0xffffff);
  bench.write("DEBE.DEBE_DISSIZE_REG", 1);
  expect(bench.nextFrame()).toBe("ffffff ffffff 000000 000000");
  expect(bench.screen.remarks).toEqual(["DEBE_DISSIZE_REG says 2x1, which is not the size that TCON scans"]);
});

test("the television takes its input as BT.601 YUV, and needs the encoder on", () => {
  bench.switchToTv(2, 2);
  bench.layer(0, words(0xff108080, 0xffeb8080, 0xff515af0, 0xff000000), { width: 2, height: 2, stride: 8 });
  expect(bench.nextFrame()).toBe("000000 ffffff / fe0000 008800");
  bench.write("TVE.TVE_EN_REG", 0);
  expect(() => bench.screen).toThrow("TVE_EN_REG.EN is clear");
});

test("cable detection finds a television on the first DAC, and nothing on HDMI", () => {
  expect(bench.read("TVE.TVE_DETECT_STA_REG")).toBe(0);
  bench.write("TVE.TVE_DETECT_EN_REG", 0xf);
  bench.write("HDMI.HDMI_CTRL_REG", { ENABLE: 1 });
  expect([bench.read("TVE.TVE_DETECT_STA_REG"), bench.read("HDMI.HDMI_HPD_REG")]).toEqual([1, 0]);
  bench.write("HDMI.HDMI_DDC_CTRL_REG", { ENABLE: 1, START_CMD: 1 });
  expect([bench.read("HDMI.HDMI_DDC_INT_STATUS_REG.ACK_ERROR"), bench.diagnostics]).toEqual([1, []]);
});

test("the IEP passes pixels through, and says so", () => {
  bench.layer(0, words(0xff123456), { width: 1 });
  bench.write("IEP.IMGEHC_GNECTL_REG", { EN: 1, MOD: 2 });
  expect(bench.nextFrame()).toBe("123456 000000 000000 000000");
  expect(bench.screen.remarks).toEqual(["The IEP is on, but its effect is not modelled"]);
  expect(bench.diagnostics).toEqual([expect.stringContaining("IMGEHC_GNECTL_REG.EN")]);
});
