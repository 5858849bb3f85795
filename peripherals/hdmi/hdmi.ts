// The HDMI encoder with nothing plugged in: no hot-plug signal, and nobody answers on the monitor's I2C bus.
import type { BlockContext } from "../kit/index.ts";
import type { hdmiBlock } from "./registers.ts";

export class Hdmi {
  constructor({ regs }: BlockContext<typeof hdmiBlock>) {
    regs.HDMI_DDC_CTRL_REG.START_CMD.onSet(() => {
      regs.HDMI_DDC_INT_STATUS_REG.ACK_ERROR.isSet = true;
    });
  }
}
