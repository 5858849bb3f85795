import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { findField, REGISTER_MAP as map } from "../../src/register-map/index.ts";
import { fuzzing } from "../support/fuzzing.ts";

const names = (text) => map.find(text).map(({ name }) => name);

describe("a name finds its register", () => {
  test.each([
    ["CCM.PLL5_CFG_REG", "CCM.PLL5_CFG_REG"],
    ["ccm.pll5_cfg", "CCM.PLL5_CFG_REG"],
    ["pll5_cfg", "CCM.PLL5_CFG_REG"],
    ["ccm.ahb_gating0", "CCM.AHB_GATING_REG0"],
    ["uart1.thr", "UART1.UART_THR"],
    ["Uart1.Lcr.dlab", "UART1.UART_LCR.DLAB"],
    ["pll1_cfg.factor_n", "CCM.PLL1_CFG_REG.PLL1_FACTOR_N"],
    ["codec.dac_fifoc", "CODEC.AC_DAC_FIFOC"],
    ["i2s.clkd", "I2S.I2S_PCM_CLKD"],
    ["ohci.control", "OHCI.HcControl"],
    ["debe.laysize2", "DEBE.DEBE_LAYSIZE_REG2"],
    ["0x01c20020", "CCM.PLL5_CFG_REG"],
    ["0x01c20023", "CCM.PLL5_CFG_REG"],
    ["0x01c14002", "EHCI.HCIVERSION"],
  ])("%s is %s", (text, name) => {
    expect(names(text)).toEqual([name]);
  });

  test("whatever the register, by its full name", () => {
    for (const placement of map.placements) {
      const registers = map
        .registersOf(placement)
        .filter(({ layout }) => !layout.spec.array || layout.offset === layout.spec.offset);
      for (const register of registers) expect(map.findOne(register.name).register).toBe(register);
    }
  });
});

test("globs, kinds, blocks and arrays find many, by address", () => {
  expect(names("uart[12].thr")).toEqual(["UART1.UART_THR", "UART2.UART_THR"]);
  expect(names("uart.lcr.dl?b")).toHaveLength(4);
  expect(names("ccm.pll[1-5]_t?n")).toEqual(["CCM.PLL1_TUN_REG", "CCM.PLL2_TUN_REG", "CCM.PLL5_TUN_REG"]);
  expect(names("owa")).toHaveLength(10);
  expect(names("debe.laysize")).toHaveLength(4);
  expect(names("0x01c28400").sort()).toEqual(["UART1.UART_DLL", "UART1.UART_RBR", "UART1.UART_THR"]);
});

test.each([
  ["uart1.thx", 'UART1 has no register "thx"; did you mean UART1.UART_THR?'],
  ["uart1.trh", "did you mean UART1.UART_THR"],
  ["ccn.pll5_cfg", 'No block is named "ccn"; did you mean CCM?'],
  ["pll5_cgf", "did you mean CCM.PLL5_CFG_REG?"],
  ["uart1.lcr.dlap", 'UART1.UART_LCR has no field "dlap"; did you mean DLAB?'],
  ["uart1.lcr.nothing", "it has DLS, STOP"],
  ["uart1.zzzzzzzz", '"UART1.*" names them all'],
  ["uart1..thr", "write BLOCK.REGISTER[.FIELD]"],
  ["thr", '"thr" could be UART0.UART_THR, UART1.UART_THR, UART2.UART_THR, UART3.UART_THR; name one of them'],
  ["0x01c21010", "(OWA+0x10); the nearest is OWA.OWA_TX_FIFO at 0x01c2100c"],
  ["0x40000000", "which is in DRAM"],
  ["0x100000000", "does not fit in 32 bits"],
])("%s is explained", (text, message) => {
  expect(() => map.findOne(text)).toThrow(message);
});

test("a field's full name hides the fields that it is short for", () => {
  const { register } = map.findOne("codec.adc_fifos");
  expect(findField(register, "rxa").name).toBe("RXA");
  expect(() => findField(register, "int")).toThrow("could be RXO_INT, RXA_INT");
});

test("any text finds something or raises a user's error", () => {
  const piece = fc.constantFrom(..."*?[]-.()\\^$+{|_ 0é", "uart", "z-a", "0x", "*?".repeat(30));
  const found = (text) => {
    try {
      return map.find(text).length > 0;
    } catch (error) {
      return error instanceof UserError;
    }
  };
  fc.assert(fc.property(fc.string({ unit: piece, maxLength: 6 }), found), fuzzing(40));
});

test.each(["01c20000", "1c20020", "01C2006Ch"])("the address %s, typed without its 0x, gets that remedy", (text) => {
  expect(() => map.find(text)).toThrow("For hexadecimal, write 0x01c200");
});
