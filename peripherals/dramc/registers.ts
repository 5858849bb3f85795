// The DRAM controller. The manual omits it: offsets and fields are as U-Boot uses them, and reset values are unknown.
import { bit, bits, defineBlock, register, registerArray, repeat } from "../kit/index.ts";

export const DDR3 = 1;
/** CHIP_DENSITY counts doublings of this many bytes. */
export const SMALLEST_CHIP = 32 * 2 ** 20;
export const BusWidth = { BITS_8: 0, BITS_16: 1, BITS_32: 3 } as const;

const plain = (offset: number, description: string) => register(offset, description, {});
const undocumented = (msb: number, lsb: number) => bits(msb, lsb, "Undocumented");
const perLane = (name: string, width: number, description: string) =>
  repeat(4, (lane) => [
    `${name}${lane}`,
    bits((lane + 1) * width - 1, lane * width, `${description}, byte lane ${lane}`),
  ]);

export const dramcBlock = defineBlock({
  name: "DRAMC",
  description: "DDR2 and DDR3 controller, its PHY and the memory bus arbiter",
  size: 0x1000,
  level: "functional",
  registers: {
    SDR_CCR: register(0x00, "Controller configuration", {
      INIT: bit(31, "Initialises the DRAM; clears when done"),
      DATA_TRAINING: bit(30, "Trains the read strobe gates; clears when done"),
      ITM_OFF: bit(28, "Holds the interface timing modules in reset"),
      DQS_DRIFT_COMP: bit(17, "Follows drift of the read strobes"),
      DQS_GATE: bit(14, "How the read strobes are gated", { values: { 0: "ACTIVE", 1: "PASSIVE" } }),
      COMMAND_RATE_1T: bit(5, "A command in every cycle instead of every other"),
    }),
    SDR_DCR: register(0x04, "What DRAM is attached", {
      MODE: bits(14, 13, "Order of banks in the address", { values: { 0: "SEQUENTIAL", 1: "INTERLEAVED" } }),
      CMD_RANK_ALL: bit(12, "Sends commands to every rank"),
      RANK_SEL: bits(11, 10, "Ranks, less one"),
      BUS_WIDTH: bits(8, 6, "Width of the data bus", { values: { 0: "BITS_8", 1: "BITS_16", 3: "BITS_32" } }),
      CHIP_DENSITY: bits(5, 3, "Size of one chip", {
        values: { 0: "MBIT_256", 1: "MBIT_512", 2: "GBIT_1", 3: "GBIT_2", 4: "GBIT_4", 5: "GBIT_8" },
      }),
      IO_WIDTH: bits(2, 1, "Width of one chip, in bytes"),
      TYPE: bit(0, "Kind of DRAM", { values: { 0: "DDR2", 1: "DDR3" } }),
    }),
    SDR_IOCR: register(0x08, "Pad configuration", {
      DYNAMIC_ODT: bits(31, 30, "Switches the terminations on only for reads"),
      SPARE: undocumented(29, 2),
      ODT: bits(1, 0, "Terminates the data and strobe lines"),
    }),
    SDR_CSR: register(
      0x0c,
      "Controller status",
      { DTIERR: bit(21, "Training gave unsteady results"), DTERR: bit(20, "Training failed") },
      { access: "write-0-to-clear" },
    ),
    SDR_DRR: register(0x10, "Refresh timing", {
      BURST: bits(27, 24, "Refreshes in a burst, less one"),
      TREFI: bits(23, 8, "Cycles between refreshes"),
      TRFC: bits(7, 0, "Cycles that a refresh takes"),
    }),
    SDR_TPR: registerArray(0x14, { name: "SDR_TPR%s", indices: 3, stride: 4 }, "DRAM timing parameters", {}),
    SDR_GDLLCR: plain(0x20, "Settings common to all delay lines"),
    SDR_RSLR: registerArray(
      0x4c,
      { name: "SDR_RSLR%s", indices: 2, stride: 4 },
      "A rank's read latency, found by training",
      perLane("SL", 3, "Extra cycles"),
    ),
    SDR_RDGR: registerArray(
      0x5c,
      { name: "SDR_RDGR%s", indices: 2, stride: 4 },
      "A rank's strobe gate phase, found by training",
      perLane("DQSSEL", 2, "Quarter cycles, less one"),
    ),
    SDR_ODTCR: plain(0x98, "Which ranks terminate during reads and writes"),
    SDR_DTR: registerArray(0x9c, { name: "SDR_DTR%s", indices: 2, stride: 4 }, "Pattern used in training", {}),
    SDR_DTAR: plain(0xa4, "DRAM address used in training"),
    SDR_ZQCR0: register(0xa8, "Impedance calibration control", {
      ZCAL: bit(31, "Starts a calibration when it becomes set"),
      ZDEN: bit(28, "Uses ZDATA instead of calibrating"),
      IMP_DIV: bits(27, 20, "Ratios of the drive and termination impedances to the reference resistor"),
      ZDATA: bits(19, 0, "Impedance codes set by software"),
    }),
    SDR_ZQCR1: plain(0xac, "Periodic impedance calibration"),
    SDR_ZQSR: register(
      0xb0,
      "Impedance calibration status",
      { ZDONE: bit(31, "Calibration is over; one runs by itself at reset", { reset: 1 }) },
      { access: "read-only" },
    ),
    SDR_IDCR: register(0xb4, "Initialisation delays", {
      SPARE: undocumented(31, 17),
      CKE_DELAY: bits(16, 0, "Pairs of cycles before the clock enable rises"),
    }),
    SDR_MR: register(0x1f0, "What is sent to the DRAM's mode register 0", {
      POWER_DOWN: bit(12, "Keeps the DRAM's delay line on in power-down"),
      WRITE_RECOVERY: bits(11, 9, "Write recovery time, coded"),
      OTHER_7: bits(8, 7, "Delay line reset and test mode"),
      CAS_LAT: bits(6, 4, "CAS latency, less four"),
      BURST_TYPE: bit(3, "Interleaves the words of a burst"),
      BURST_LENGTH: bits(2, 0, "Burst length, coded"),
    }),
    SDR_EMR: plain(0x1f4, "What is sent to the DRAM's mode register 1"),
    SDR_EMR2: plain(0x1f8, "What is sent to the DRAM's mode register 2"),
    SDR_EMR3: plain(0x1fc, "What is sent to the DRAM's mode register 3"),
    SDR_DLLCTR: plain(0x200, "Delay line control"),
    SDR_DLLCR: registerArray(
      0x204,
      { name: "SDR_DLLCR%s", indices: 5, stride: 4 },
      "A delay line: 0 for commands, the others for the byte lanes",
      {
        DISABLE: bit(31, "Bypasses it"),
        NRESET: bit(30, "Holds it in reset while clear"),
        SDPHASE: bits(17, 14, "Phase of a lane's read strobe"),
        MASTER_DELAY: bits(11, 6, "Trim of the command delay"),
      },
    ),
    SDR_DQTR: registerArray(0x218, { name: "SDR_DQTR%s", indices: 4, stride: 4 }, "Delays of a lane's data lines", {}),
    SDR_DQSTR: plain(0x228, "Delays of the strobes"),
    SDR_DQSBTR: plain(0x22c, "Delays of the inverted strobes"),
    SDR_MCR: register(0x230, "Pad modes, and the DRAM's clock and reset pins", {
      DCLK_OUT: bit(16, "Drives the DRAM's clock"),
      MODE_EN: bits(14, 13, "Applies the pad modes"),
      RESET: bit(12, "Level of the DRAM's reset pin, which is active low"),
      MODE_ADDR_IN: bit(11, "Input mode of the address pads"),
      MODE_DQ_TURNON_DELAY: bits(10, 8, "Delay before the data pads turn on"),
      MODE_DQ_IN_OUT: bits(7, 6, "Input mode of the data pads"),
      MODE_ADDR_OUT: bits(5, 4, "Output mode of the address pads"),
      MODE_DQ_OUT: bits(3, 2, "Output mode of the data pads"),
      MODE_NORM: bits(1, 0, "Mode of the pads in normal use"),
    }),
    SDR_DPCR: register(0x23c, "Pad power saving", {
      KEY: bits(31, 16, "Key that later chips ask for", { access: "write-only" }),
      PAD_HOLD: bit(0, "Holds the pads so that the DRAM stays in self-refresh", { unmodelled: true }),
    }),
    SDR_APR: plain(0x240, "Period of the arbiter"),
    SDR_PLDTR: plain(0x244, "Data thresholds of the priority levels"),
    SDR_HPCR: registerArray(0x250, { name: "SDR_HPCR%s", indices: 32, stride: 4 }, "A bus master's port", {
      COMMANDS: bits(15, 8, "Commands that it may issue in a turn"),
      WAIT: bits(7, 4, "Cycles that it waits between turns"),
      PRIORITY: bits(3, 2, "Its priority"),
      ENABLE: bit(0, "Lets it reach the DRAM"),
    }),
    SDR_CSEL: plain(0x2e0, "Selects a controller on chips that have two"),
  },
});
