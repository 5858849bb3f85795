// The power management unit (manual 3.3): hardware voltage and frequency scaling, and a counter of idle time.
import { bit, bits, defineBlock, type FieldSpec, register, registerArray, repeat } from "../kit/index.ts";

const VF_STEPS = 19;
const millivolts = (step: number) => 700 + step * 50;
const VOLTAGES = Object.fromEntries(
  Array.from({ length: VF_STEPS }, (_, step) => [step * 2, `MV_${millivolts(step)}`]),
);

const lacking = (field: FieldSpec): FieldSpec => ({ ...field, reset: 0, unmodelled: true });
const zero = (field: FieldSpec): FieldSpec => ({ ...field, reset: 0 });
const found = (field: FieldSpec): FieldSpec => ({ ...field, reset: 0, access: "read-only" });
const axiLevel = (lsb: number, level: number) => zero(bits(lsb + 10, lsb, `CPU speed for AXI divider step ${level}`));

/**
 * The interrupt sources. Each has a bit for success at the position given, and a bit for failure eight places higher.
 */
const EVENTS = {
  all: zero(bit(0, "A whole scaling sequence finished")),
  speed: zero(bit(1, "Speed detection finished")),
  voltage: zero(bit(2, "A voltage change finished")),
  clock: zero(bit(3, "A clock switch finished")),
  detection: zero(bit(4, "Voltage detection finished")),
};
const failed = (field: FieldSpec) => ({
  ...field,
  lsb: field.lsb + 8,
  description: field.description.replace("finished", "failed"),
});

function speedLimit(step: number) {
  const fields: Record<never, FieldSpec> = {
    [`CPU_MAX_FREQ_${String(millivolts(step) / 10).padStart(3, "0")}`]: bits(
      10,
      0,
      "In MHz; locked while DVFS_EN is set",
    ),
  };
  return register(0x80 + step * 4, `Highest CPU speed at ${millivolts(step)} mV`, fields);
}

export const SPEED_LIMITS = Object.fromEntries(
  Array.from({ length: VF_STEPS }, (_, step) => [`PMU_VF_TABLE_REG${step}`, speedLimit(step)]),
) as Record<never, ReturnType<typeof speedLimit>>;

export const pmuBlock = defineBlock({
  name: "PMU",
  description: "Power management unit: CPU voltage and frequency scaling, and the idle counter",
  size: 0x400,
  level: "functional",
  registers: {
    PMU_DVFS_CTRL_REG0: register(
      0x00,
      "Automatic scaling",
      {
        DVFS_MODE_SEL: zero(bits(17, 16, "Which of three sequences is used")),
        AXI_DIV_AUTO_SWITCH: lacking(bit(15, "Sets the AXI divider from the CPU's speed")),
        VOLT_CHANGE_MODE: zero(bit(12, "How the voltage is chosen", { values: { 0: "NORMAL", 1: "MAXIMUM" } })),
        CLK_CHANGE_SM_MODE: zero(bit(8, "How a clock change is smoothed", { values: { 0: "DIVIDE", 1: "GATE" } })),
        SM_EN: zero(bit(7, "Smooths clock changes")),
        CLK_SWTH_EN: zero(bit(6, "The sequence switches the clock")),
        VOLT_CHANGE_EN: zero(bit(5, "The sequence changes the voltage")),
        SPD_DET_EN: zero(bit(4, "The sequence measures the silicon's speed")),
        DVFS_EN: lacking(bit(0, "Runs the sequence")),
      },
      { reset: 0 },
    ),
    PMU_DVFS_CTRL_REG1: register(
      0x04,
      "Delays of the sequence",
      {
        PLL_STAB_TIME: bits(23, 8, "Time allowed for the PLL to settle", { reset: 0x10 }),
        SM_INTV_VALUE: bits(7, 0, "Time between smoothing steps", { reset: 0x10 }),
      },
      { reset: 0x1010 },
    ),
    PMU_DVFS_CTRL_REG2: register(
      0x0c,
      "Manual voltage change",
      { VOLT_SET_EN: zero(bit(0, "Sends the voltage to the PMIC, then clears. Refused while VOLT_CHANGE_EN is set")) },
      { reset: 0 },
    ),
    PMU_DVFS_CTRL_REG3: register(0x18, "Undocumented", {}),
    PMU_DVFS_TIMEOUT_CTRL_REG: register(
      0x1c,
      "Patience with the PMIC",
      { DVFS_TIMEOUT: bits(5, 0, "Cycles of the TWI's clock, less one", { reset: 0x27 }) },
      { reset: 0x27 },
    ),
    PMU_AXI_AUTO_SWT_REG0: register(
      0x20,
      "Thresholds of the automatic AXI divider",
      { AXI_CLK_LEVEL1: axiLevel(16, 1), AXI_CLK_LEVEL0: axiLevel(0, 0) },
      { reset: 0 },
    ),
    PMU_AXI_AUTO_SWT_REG1: register(
      0x24,
      "More thresholds of the automatic AXI divider",
      { AXI_CLK_LEVEL3: axiLevel(16, 3), AXI_CLK_LEVEL2: axiLevel(0, 2) },
      { reset: 0 },
    ),
    PMU_IRQ_EN_REG: register(
      0x40,
      "Which events interrupt",
      {
        VOLT_DET_ERR_IRQ_EN: failed(EVENTS.detection),
        DVFS_CLK_SWTH_ERR_IRQ_EN: failed(EVENTS.clock),
        DVFS_VOLT_CHANGE_ERR_EN: failed(EVENTS.voltage),
        DVFS_SPD_DET_ERR_IRQ_EN: failed(EVENTS.speed),
        VOLT_DET_FIN_IRQ_EN: EVENTS.detection,
        DVFS_CLK_SWT_FIN_IRQ_EN: EVENTS.clock,
        DVFS_VOLT_CHANGE_FIN_EN: EVENTS.voltage,
        DVFS_SPD_DET_FIN_IRQ_EN: EVENTS.speed,
        DVFS_FIN_IRQ_EN: EVENTS.all,
      },
      { reset: 0 },
    ),
    PMU_IRQ_STATUS_REG: register(
      0x44,
      "Which events have happened",
      {
        VOLT_DET_ERR_IRQ_PEND: failed(EVENTS.detection),
        DVFS_CLK_SWT_ERR_IRQ_PEND: failed(EVENTS.clock),
        DVFS_VOLT_CHANGE_ERR_PEND: failed(EVENTS.voltage),
        DVFS_SPD_DET_ERR_IRQ_PEND: failed(EVENTS.speed),
        VOLT_DET_FIN_IRQ_PEND: EVENTS.detection,
        DVFS_CLK_SWT_FIN_IRQ_PEND: EVENTS.clock,
        DVFS_VOLT_CHANGE_FIN_PEND: EVENTS.voltage,
        DVFS_SPD_DET_FIN_IRQ_PEND: EVENTS.speed,
        DVFS_FIN_IRQ_PEND: EVENTS.all,
      },
      { reset: 0, access: "write-1-to-clear" },
    ),
    PMU_STATUS_REG: register(0x48, "Status", { DVFS_BUSY: found(bit(0, "A change is under way")) }, { reset: 0 }),
    PMU_CPUVDD_CTRL_REG_ADDR: register(
      0x4c,
      "Where in the PMIC the CPU's voltage is set",
      { CPUVDD_CTRL_REG_ADDR: bits(7, 0, "Number of the PMIC's register", { reset: 0x23 }) },
      { reset: 0x23 },
    ),
    PMU_TWI_ADDR_REG: register(
      0x50,
      "Where the PMIC is on the two-wire bus",
      { PMU_TWI_ADDR: bits(7, 0, "Its address, shifted left by one", { reset: 0x68 }) },
      { reset: 0x68 },
    ),
    PMU_CPUVDD_VALUE_REG: register(
      0x54,
      "The CPU's voltage",
      { CPUVDD_DEFAULT: bits(7, 0, "Steps of 25 mV above 700 mV", { reset: 0x16, values: VOLTAGES }) },
      { reset: 0x16 },
    ),
    PMU_CPUVDD_RAMP_CTRL_REG: register(
      0x58,
      "How fast the PMIC has been told to ramp",
      { CPUVDD_VOLT_RAMP_CTRL: zero(bit(0, "Time for a step", { values: { 0: "NS_15625", 1: "NS_31250" } })) },
      { reset: 0 },
    ),
    PMU_32K_CPUVDD_MIN_REG: register(
      0x5c,
      "The CPU's lowest voltage while it runs at 32 kHz",
      { CPUVDD_32K_MIN_VALUE: bits(7, 0, "Steps of 25 mV above 700 mV", { reset: 0xc, values: VOLTAGES }) },
      { reset: 0xc },
    ),
    ...SPEED_LIMITS,
    PMU_VF_TABLE_VALID_REG: register(
      0xcc,
      "Which of the table's top entries count",
      repeat(6, (n) => [
        `VF_TABLE_${13 + n}_VALID`,
        bit(n, `Entry ${13 + n}`, { reset: n < 2 ? 0 : 1, values: { 0: "VALID", 1: "INVALID" } }),
      ]),
      { reset: 0x3c },
    ),
    PMU_VF_TABLE_INDEX_REG: register(
      0xd0,
      "Table selection",
      { VF_TABLE_IDX: zero(bits(1, 0, "Number of the table")) },
      { reset: 0 },
    ),
    PMU_VF_TABLE_RANGE_REG: register(
      0xd4,
      "Ranges that go with the tables",
      repeat(3, (n) => [`VF_TABLE_RNG${n}`, zero(bits(n * 8 + 7, n * 8, `Range ${n}`))]),
      { reset: 0 },
    ),
    PMU_SPEED_FACTOR_REG: registerArray(
      0xe0,
      { name: "PMU_SPEED_FACTOR_REG%s", indices: 3, stride: 4 },
      "A delay line that measures the silicon's speed",
      {
        SPD_DET_EN: lacking(bit(31, "Starts measuring")),
        SPD_DET_MODE: zero(bit(30, "How often", { values: { 0: "SINGLE", 1: "CONTINUOUS" } })),
        SPD_DET_SPDUP_FACTOR: zero(bits(29, 28, "Higher values scan faster")),
        SPD_DET_SCN_FIN: found(bit(16, "The scan is over")),
        SPD_DET_FACTOR1: found(bits(15, 8, "Delay elements in two clock periods")),
        SPD_DET_FACTOR0: found(bits(7, 0, "Delay elements in one clock period")),
      },
      { reset: 0 },
    ),
    CPU_IDLE_CNT_LOW_REG: register(
      0xf0,
      "Cycles of 24 MHz spent idle, as last latched; a write zeroes the count",
      { CPU_IDLE_CNT_LO: bits(31, 0, "Bits 31 to 0") },
      { reset: 0, freeRunning: true },
    ),
    CPU_IDLE_CNT_HIGH_REG: register(
      0xf4,
      "The idle count's high word; a write zeroes the count",
      { CPU_IDLE_CNT_HI: bits(31, 0, "Bits 63 to 32") },
      { reset: 0, freeRunning: true },
    ),
    CPU_IDLE_COUNTER_CTRL_REG: register(
      0xf8,
      "Idle counter control",
      {
        CPU_IDLE_AUTO_SWTH_EN: lacking(bit(7, "Divides the CPU's clock by 8 while it is idle")),
        CPU_IDLE_CNT_EN: zero(bit(2, "Counts idle time")),
        CPU_IDLE_RL_EN: zero(bit(1, "Copies the count to the two registers", { access: "self-clearing" })),
        CPU_IDLE_CNT_CLR_EN: zero(bit(0, "Zeroes the count and the two registers", { access: "self-clearing" })),
      },
      { reset: 0 },
    ),
    CPU_IDLE_STATUS_REG: register(
      0xfc,
      "Idle status",
      { CPU_IDLE_STA: zero(bit(0, "The CPU has been idle and woken")) },
      { reset: 0, access: "write-1-to-clear" },
    ),
  },
});
