// The Ethernet controller's registers. The manual has none; the names and bits are those that the drivers use.
import { bit, bits, defineBlock, type FieldOptions, register, registerArray } from "../kit/index.ts";

const ON = { reset: 1 };
const UNMODELLED = { unmodelled: true };
const READ_ONLY = { access: "read-only" } as const;

const pair = (name: string, stride = 4) => ({ name, indices: 2, stride });
const sourceFilters = (half: string) => ({ name: `EMAC_SAFX_${half}_REG%s`, indices: 4, stride: 8 });

const events = (options?: FieldOptions) => ({
  RX: bit(8, "A received frame is waiting", options),
  TX1_ABRT: bit(3, "Channel 1 gave up its frame", options),
  TX0_ABRT: bit(2, "Channel 0 gave up its frame", options),
  TX1: bit(1, "Channel 1 has sent its frame", options),
  TX0: bit(0, "Channel 0 has sent its frame", options),
});

export const emacBlock = defineBlock({
  name: "EMAC",
  description: "10/100 Ethernet controller, with its MDIO master",
  size: 0x1000,
  level: "functional",
  registers: {
    EMAC_CTL_REG: register(0x00, "Control", {
      RX_EN: bit(2, "Runs the receiver"),
      TX_EN: bit(1, "Runs the transmitter"),
      RESET: bit(0, "While clear, the block is stopped and its FIFOs are empty", { values: { 0: "HELD", 1: "RUNS" } }),
    }),
    EMAC_TX_MODE_REG: register(0x04, "Transmit mode", {
      DMA_EN: bit(1, "Fills the transmit FIFO by DMA"),
      ABORTED_FRAME_EN: bit(0, "Handling of aborted frames; the drivers say no more"),
    }),
    EMAC_TX_FLOW_REG: register(0x08, "Transmit flow control, whose bits are not documented", {}),
    EMAC_TX_CTL_REG: registerArray(0x0c, pair("EMAC_TX_CTL%s_REG"), "A transmit channel's control", {
      START: bit(0, "Sends the channel's frame, and stays set until it has gone", { access: "self-clearing" }),
    }),
    EMAC_TX_INS_REG: register(0x14, "Transmit channel select", {
      CHANNEL: bit(0, "The channel whose FIFO takes the data written"),
    }),
    EMAC_TX_PL_REG: registerArray(0x18, pair("EMAC_TX_PL%s_REG"), "A transmit channel's frame length", {
      LENGTH: bits(15, 0, "Bytes to send"),
    }),
    EMAC_TX_STA_REG: register(0x20, "Transmit status, whose bits are not documented", {}, READ_ONLY),
    EMAC_TX_IO_DATA_REG: register(
      0x24,
      "Transmit FIFO",
      { DATA: bits(31, 0, "The frame's next bytes, the first lowest") },
      { access: "write-only" },
    ),
    EMAC_TX_IO_DATA1_REG: register(0x28, "A second transmit port, which no driver uses", {
      DATA: bits(31, 0, "Not documented", UNMODELLED),
    }),
    EMAC_TX_TSVL_REG: registerArray(0x2c, pair("EMAC_TX_TSVL%s_REG", 8), "Status vector, low word", {}, READ_ONLY),
    EMAC_TX_TSVH_REG: registerArray(0x30, pair("EMAC_TX_TSVH%s_REG", 8), "Status vector, high word", {}, READ_ONLY),
    EMAC_RX_CTL_REG: register(0x3c, "Receive mode and filters", {
      SA_FILTER_INVERT_EN: bit(25, "Refuses the listed senders instead"),
      SA_FILTER_EN: bit(24, "Takes frames from the listed senders only", UNMODELLED),
      ACCEPT_BROADCAST_EN: bit(22, "Takes broadcasts", ON),
      HASH_FILTER_EN: bit(21, "Takes only the multicast groups in the hash table", UNMODELLED),
      ACCEPT_MULTICAST_EN: bit(20, "Takes multicasts", ON),
      DA_FILTER_EN: bit(17, "Takes only the unicasts that are for this station"),
      ACCEPT_UNICAST_EN: bit(16, "Takes unicasts", ON),
      PASS_LEN_OOR_EN: bit(8, "Keeps frames whose length field is out of range", ON),
      PASS_LEN_ERR_EN: bit(7, "Keeps frames whose length field is wrong"),
      PASS_CRC_ERR_EN: bit(6, "Keeps frames whose checksum is wrong"),
      PASS_CTL_EN: bit(5, "Keeps MAC control frames"),
      PASS_ALL_EN: bit(4, "Takes every frame"),
      FLUSH_FIFO: bit(3, "Empties the receive FIFO", { access: "self-clearing" }),
      DMA_EN: bit(2, "Drains the receive FIFO by DMA"),
      AUTO_DRQ_EN: bit(1, "The DMA request follows the FIFO's level"),
    }),
    EMAC_RX_HASH_REG: registerArray(0x40, pair("EMAC_RX_HASH%s_REG"), "Half of the multicast hash table", {}),
    EMAC_RX_STA_REG: register(0x48, "Receive status, whose bits are not documented", {}, READ_ONLY),
    EMAC_RX_IO_DATA_REG: register(
      0x4c,
      "Receive FIFO",
      { DATA: bits(31, 0, "For each frame: 0x0143414d, its status and length in two halves, its bytes and checksum") },
      { ...READ_ONLY, readAction: "modify" },
    ),
    EMAC_RX_FBC_REG: register(0x50, "Frames in the receive FIFO whose reading has not begun", {}),
    EMAC_INT_CTL_REG: register(0x54, "Which events interrupt", events()),
    EMAC_INT_STA_REG: register(0x58, "Pending events", events({ access: "write-1-to-clear" })),
    EMAC_MAC_CTL0_REG: register(0x5c, "MAC reset and flow control", {
      SOFT_RESET: bit(15, "Stops the MAC while set"),
      TX_FLOW_CTL_EN: bit(3, "Asks the far end to pause while the receive FIFO is full", ON),
      RX_FLOW_CTL_EN: bit(2, "Pauses when the far end asks", ON),
    }),
    EMAC_MAC_CTL1_REG: register(0x60, "MAC framing", {
      EXCESS_DEFER_EN: bit(14, "Waits without limit for a quiet line"),
      BACK_PRESSURE_BACKOFF_DIS: bit(13, "Retries at once after a collision under back pressure"),
      BACKOFF_DIS: bit(12, "Retries at once after a collision"),
      LONG_PREAMBLE_EN: bit(9, "Refuses frames with an overlong preamble"),
      PURE_PREAMBLE_EN: bit(8, "Refuses frames with a damaged preamble"),
      AD_SHORT_FRAME_EN: bit(7, "Pads according to the frame's type", UNMODELLED),
      PAD_CRC_EN: bit(6, "Pads to the length of a VLAN frame", UNMODELLED),
      PAD_EN: bit(5, "Pads short frames to 60 bytes", ON),
      CRC_EN: bit(4, "Appends the checksum; otherwise it is the last four bytes written", ON),
      DELAYED_CRC_EN: bit(3, "Leaves a four-byte header out of the checksum", UNMODELLED),
      HUGE_FRAME_EN: bit(2, "Ignores the limit on a frame's length"),
      LEN_CHECK_EN: bit(1, "Compares a frame with its length field", ON),
      DUPLEX_EN: bit(0, "Full duplex"),
    }),
    EMAC_MAC_IPGT_REG: register(0x64, "Gap between frames sent back to back", {}),
    EMAC_MAC_IPGR_REG: register(0x68, "Gap between other frames", {
      IPG1: bits(14, 8, "The part in which a carrier defers sending"),
      IPG2: bits(6, 0, "The whole gap"),
    }),
    EMAC_MAC_CLRT_REG: register(0x6c, "Collisions", {
      COLLISION_WINDOW: bits(13, 8, "Bytes within which one is expected"),
      RM: bits(3, 0, "Most retries"),
    }),
    EMAC_MAC_MAXF_REG: register(0x70, "Longest frame", {
      LENGTH: bits(15, 0, "Bytes, with the checksum", { reset: 0x600 }),
    }),
    EMAC_MAC_SUPP_REG: register(0x74, "Line speed", {
      SPEED: bit(8, "Bits in a second", { values: { 0: "MBIT_10", 1: "MBIT_100" } }),
    }),
    EMAC_MAC_TEST_REG: register(0x78, "Test modes, whose bits are not documented", {}),
    EMAC_MAC_MCFG_REG: register(0x7c, "MDIO settings", { MII_CLKD: bits(9, 2, "Selects the clock's divider") }),
    EMAC_MAC_MCMD_REG: register(0x80, "MDIO command", { READ: bit(0, "Setting it reads the addressed register") }),
    EMAC_MAC_MADR_REG: register(0x84, "MDIO address", {
      PHY: bits(12, 8, "Which PHY"),
      REGISTER: bits(4, 0, "Which of its registers"),
    }),
    EMAC_MAC_MWTD_REG: register(0x88, "MDIO write", { DATA: bits(15, 0, "Goes to the addressed register at once") }),
    EMAC_MAC_MRDD_REG: register(0x8c, "MDIO result", { DATA: bits(15, 0, "What was last read") }, READ_ONLY),
    EMAC_MAC_MIND_REG: register(0x90, "MDIO status", { BUSY: bit(0, "A transfer is under way") }, READ_ONLY),
    EMAC_MAC_SSRR_REG: register(0x94, "Named by the drivers, with no documented purpose", {}),
    EMAC_MAC_A0_REG: register(0x98, "Station address, second half", { BYTES: bits(23, 0, "The fourth byte highest") }),
    EMAC_MAC_A1_REG: register(0x9c, "Station address, first half", { BYTES: bits(23, 0, "The first byte highest") }),
    EMAC_MAC_A2_REG: register(0xa0, "Named with the station address, and unused by the drivers", {}),
    EMAC_SAFX_L_REG: registerArray(0xa4, sourceFilters("L"), "A listed sender's address, low part", {}),
    EMAC_SAFX_H_REG: registerArray(0xa8, sourceFilters("H"), "A listed sender's address, high part", {}),
  },
});
