// The sun5i die's HDMI encoder, which has pins on the A10s and none on the GR8. U-Boot looks for a monitor on it at
// each boot. The manual omits it, so these are the registers that U-Boot and Linux use, resetting to zero.
import { bit, bits, defineBlock, register, registerArray } from "../kit/index.ts";

const READ_ONLY = { access: "read-only" } as const;
const UNMODELLED = { unmodelled: true } as const;

const timing = (offset: number, description: string) =>
  register(offset, description, { Y: bits(27, 16, "Lines, less one"), X: bits(11, 0, "Pixels, less one") });

const words = (offset: number, name: string, indices: number, description: string) =>
  registerArray(offset, { name: `HDMI_${name}%s_REG`, indices, stride: 4 }, description, {});

export const hdmiBlock = defineBlock({
  name: "HDMI",
  description: "HDMI encoder, which has no pins on this chip",
  size: 0x1000,
  level: "registers only",
  registers: {
    HDMI_VERSION_REG: register(0x000, "Version, whose value is not published", {}, READ_ONLY),
    HDMI_CTRL_REG: register(0x004, "Enable", { ENABLE: bit(31, "Runs the block") }),
    HDMI_IRQ_REG: register(0x008, "Pending events", {
      STATUS: bits(6, 0, "Faults of the video and audio FIFOs", { access: "write-1-to-clear" }),
    }),
    HDMI_HPD_REG: register(0x00c, "Hot-plug detection", { HIGH: bit(0, "A monitor is plugged in") }, READ_ONLY),
    HDMI_VID_CTRL_REG: register(0x010, "Video control", {
      ENABLE: bit(31, "Sends video", UNMODELLED),
      HDMI_MODE: bit(30, "The kind of signal", { values: { 0: "DVI", 1: "HDMI" } }),
    }),
    HDMI_VID_TIMING_ACT_REG: timing(0x014, "Picture size"),
    HDMI_VID_TIMING_BP_REG: timing(0x018, "From the start of sync to the picture"),
    HDMI_VID_TIMING_FP_REG: timing(0x01c, "From the picture to sync"),
    HDMI_VID_TIMING_SPW_REG: timing(0x020, "Sync pulses"),
    HDMI_VID_TIMING_POL_REG: register(0x024, "Polarities", {
      TX_CLK: bits(25, 16, "Bit pattern of the clock lane"),
      VSYNC: bit(1, "Vertical sync is active high"),
      HSYNC: bit(0, "Horizontal sync is active high"),
    }),
    HDMI_AVI_INFOFRAME_REG: words(0x080, "AVI_INFOFRAME", 5, "The packet that describes the picture"),
    HDMI_QCP_PACKET_REG: words(0x0e0, "QCP_PACKET", 2, "The general control packet"),
    HDMI_PAD_CTRL_REG: words(0x200, "PAD_CTRL", 2, "Power, bias and drive of the lanes"),
    HDMI_PLL_CTRL_REG: register(0x208, "Power, tuning and divider of the lanes' PLL", {}),
    HDMI_PLL_DBG_REG: words(0x20c, "PLL_DBG", 2, "PLL options; bit 21 of the first picks PLL7 over PLL3"),
    HDMI_CEC_REG: register(0x214, "The CEC line", {
      ENABLE: bit(11, "Drives it", UNMODELLED),
      TX: bit(9, "The level driven"),
      RX: bit(8, "The level seen", READ_ONLY),
    }),
    HDMI_VENDOR_INFOFRAME_REG: words(0x240, "VENDOR_INFOFRAME", 5, "The vendor's packet"),
    HDMI_PKT_CTRL_REG: words(0x2f0, "PKT_CTRL", 2, "The order of packets, four bits for each"),
    HDMI_INPUT_SYNC_REG: register(0x300, "Input options", { INPUT_SYNC: bit(27, "Follows the timing controller") }),
    HDMI_DDC_CTRL_REG: register(0x500, "Control of the monitor's I2C bus", {
      ENABLE: bit(31, "Runs the bus"),
      START_CMD: bit(30, "Starts a transfer", { access: "self-clearing" }),
      FIFO_DIR: bit(8, "Its direction", { values: { 0: "READ", 1: "WRITE" } }),
      RESET: bit(0, "Resets the bus", { access: "self-clearing" }),
    }),
    HDMI_DDC_ADDR_REG: register(0x504, "Segment, offset and address of a transfer", {}),
    HDMI_DDC_INT_MASK_REG: register(0x508, "Which bus events interrupt", {}),
    HDMI_DDC_INT_STATUS_REG: register(
      0x50c,
      "Pending bus events",
      {
        OTHER: bits(7, 3, "Lost arbitration, and the FIFO's requests and faults"),
        ACK_ERROR: bit(2, "Nobody answered"),
        BUS_ERROR: bit(1, "The lines misbehaved"),
        TRANSFER_COMPLETE: bit(0, "A transfer is done"),
      },
      { access: "write-1-to-clear" },
    ),
    HDMI_DDC_FIFO_CTRL_REG: register(0x510, "Bus FIFO control", {
      CLEAR: bit(31, "Empties it", { access: "self-clearing" }),
      THRESHOLDS: bits(7, 0, "Request levels, for receiving and for sending"),
    }),
    HDMI_DDC_FIFO_STATUS_REG: register(0x514, "Bus FIFO level", {}, READ_ONLY),
    HDMI_DDC_FIFO_DATA_REG: register(0x518, "Bus FIFO data", {}),
    HDMI_DDC_BYTE_COUNT_REG: register(0x51c, "Length of a transfer", {}),
    HDMI_DDC_CMD_REG: register(0x520, "Kind of transfer", {}),
    HDMI_DDC_CLK_REG: register(0x528, "Bus clock dividers", {}),
    HDMI_DDC_LINE_CTRL_REG: register(0x540, "Enables of the bus's two lines", {}),
  },
});
