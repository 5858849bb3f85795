import { expect, test } from "vitest";
import {
  formatChanges,
  formatDecoded,
  formatFields,
  REGISTER_MAP as map,
  parseValue,
} from "../../src/register-map/index.ts";
import { runGr8 } from "../support/cli.ts";

const { layout } = map.findOne("i2s.clkd").register;

test("a value reads as the fields that are set, with their enumerated names", () => {
  expect(formatFields(layout, 0xb0)).toBe("MCLKO_EN=1, BCLKDIV=3 (DIV_8)");
  expect(formatFields(layout, 0x0f)).toBe("MCLKDIV=15");
  expect(formatFields(map.findOne("defe.buf_addr0").register.layout, 0xc0001000)).toBe("BUF_ADDR=0xc0001000");
});

test("a change names only what differs, reserved bits included", () => {
  expect(formatChanges(layout, 0x31, 0xb2)).toBe("MCLKO_EN 0 -> 1, MCLKDIV 1 (DIV_2) -> 2 (DIV_4)");
  expect(formatChanges(layout, 0, 0x80000000)).toBe("reserved bits 0x0 -> 0x80000000");
  expect(formatChanges(layout, 0x31, 0x31)).toBe("");
});

test("a field is shown alone, out of the whole word", () => {
  expect(formatDecoded(map.findOne("i2s.clkd.bclkdiv"), 0xb2)).toBe("I2S.I2S_PCM_CLKD.BCLKDIV [6:4] = 3 (DIV_8)");
});

test("values are typed as numbers or enumerated names, and must fit", () => {
  const { field } = map.findOne("i2s.clkd.bclkdiv");
  expect(["5", "0x5", "0b1_01", "div_16"].map((text) => parseValue(text, layout, field))).toEqual([5, 5, 5, 5]);
  expect(() => parseValue("8", layout, field)).toThrow("8 does not fit in BCLKDIV, whose largest value is 7");
  expect(() => parseValue("div16", layout, field)).toThrow("did you mean DIV_16?");
  expect(() => parseValue("-1", layout)).toThrow("is not a value of I2S_PCM_CLKD");
});

test.each([
  [["0x01c20020", "0x91058e91"], /^CCM\.PLL5_CFG_REG at 0x01c20020 = 0x91058e91.*\[12:8\] +PLL5_FACTOR_N +14 /s],
  [["owa.ista"], /reset 0x00000010\n.*\[4\] +TXE_INT +write-1-to-clear +reset 1 /s],
  [["0x01c28408", "1"], /UART1\.UART_IIR at .*\n\nUART1\.UART_FCR at /s],
  [["uart?.thr"], /^(0x01c28\w00 {2}UART\d\.UART_THR .*\n){4}$/],
  [[], /^0x01c20000 {2}CCM +functional /m],
])("gr8 reg %j answers with no machine", async (args, expected) => {
  const { stdout, exitCode } = await runGr8(["reg", ...args]);
  expect([stdout, exitCode]).toEqual([expect.stringMatching(expected), 0]);
});

test("gr8 reg exits 2 with one line on a miss", async () => {
  const { stdout, stderr, exitCode } = await runGr8(["reg", "uart1.thx"]);
  expect([stdout, stderr, exitCode]).toEqual([
    "",
    'gr8: UART1 has no register "thx"; did you mean UART1.UART_THR?\n',
    2,
  ]);
});
