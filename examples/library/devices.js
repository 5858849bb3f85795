// Devices of your own, on I2C, on SPI and in the memory map. Run it with node.
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { createMachine } from "gr8-gdbserver";
import { image } from "./demo.js";

/** An I2C part with 256 registers, of which a transfer's first byte chooses one. */
class RegisterChip {
  state = { registers: new Uint8Array(256), index: 0, isChoosing: false };

  start() {
    this.state.isChoosing = true;
  }

  /** @param {number} byte */
  write(byte) {
    const { state } = this;
    if (state.isChoosing) state.index = byte;
    else state.registers[state.index] = byte;
    state.isChoosing = false;
  }

  read() {
    return this.state.registers[this.state.index] ?? 0;
  }
}

test("the firmware lights its LED through the chip at 0x34, and says when that is missing", async (t) => {
  const machine = await createMachine({ image, board: fileURLToPath(new URL("no-pmic.json", import.meta.url)) });
  t.after(() => machine.close());
  await machine.runUntilText("the AXP209 does not answer");

  const chip = new RegisterChip();
  machine.attachI2c({ bus: 0, address: 0x34 }, chip);
  await machine.runUntilText("status LED on");
  assert.equal(chip.state.registers[0x93], 1);
});

test("an SPI part answers each byte with the one before", async (t) => {
  // With no program, the test itself plays the driver.
  const machine = await createMachine();
  t.after(() => machine.close());
  const state = { held: 0 };
  const exchange = (/** @type {number} */ byte) => {
    const { held } = state;
    state.held = byte;
    return held;
  };
  machine.attachSpi({ bus: 2, chipSelect: 0 }, { state, exchange });

  machine.writeRegister("ccm.ahb_gating_reg0.spi2_ahb_gating", 1);
  machine.writeRegister("ccm.spi2_sclk_cfg.sclk_gating", 1);
  machine.writeRegister("pio.pe_cfg0.pe1_select", 4);
  machine.writeRegister("spi2.txdata", 0x44332211);
  for (const counter of ["bc", "tc"]) machine.writeRegister(`spi2.${counter}`, 4);
  for (const field of ["mode", "en", "xch"]) machine.writeRegister(`spi2.ctl.${field}`, 1);
  await machine.runFor(1);
  assert.equal(machine.readRegister("spi2.rxdata"), 0x33221100);
});

test("a converter in the memory map takes 2 ms, and then pulls a pin low", async (t) => {
  const machine = await createMachine();
  t.after(() => machine.close());
  const base = 0x0200_0000;
  const state = { result: 0 };
  const link = machine.attachMmio(
    { name: "ADC", base, size: 256 },
    {
      state,
      write: () => link.wakeAfter(2),
      wake() {
        state.result = 1234;
        link.setPin("PB2", "low");
      },
      read() {
        link.setPin("PB2", "high");
        return state.result;
      },
      peek: () => state.result,
    },
  );
  link.setPin("PB2", "high");

  machine.writeWord(base, 1);
  await machine.runFor(1.9);
  assert.deepEqual([machine.readPin("PB2"), machine.readWord(base)], [true, 0]);
  await machine.runFor(0.1);
  assert.deepEqual([machine.readPin("PB2"), machine.readWord(base)], [false, 1234]);
});
