// gr8 reg: describes registers and decodes values, with no machine running.
import type { CommandModule } from "yargs";

interface Options {
  register: string | undefined;
  value: string | undefined;
}

export const reg: CommandModule<object, Options> = {
  command: "reg [register] [value]",
  describe: "Describe a register, or decode a value of it",
  builder: (parser) =>
    parser
      .positional("register", {
        type: "string",
        describe: "BLOCK[.REGISTER[.FIELD]], a glob or an address; without one, the blocks are listed",
      })
      .positional("value", { type: "string", describe: "A value of the whole register" })
      .example("$0 reg uart1.lcr", "Fields, access, reset value and enumerated values")
      .example("$0 reg 0x01c20020 0x91058e91", "What a value seen at an address means")
      .example("$0 reg axp209.dcdc2_voltage 0x1c", "A register of a part on I2C")
      .example("$0 reg 'ccm.pll*'", "A list"),
  async handler({ register, value }) {
    const { REGISTER_MAP, answerQuery } = await import("../../register-map/index.ts");
    process.stdout.write(`${answerQuery(REGISTER_MAP, register, value)}\n`);
  },
};
