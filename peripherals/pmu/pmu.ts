// The parts of the power management unit that the manual specifies: sending a voltage to the PMIC, and counting idle time.
import { type BlockContext, type Line, type Register, ticksIn } from "../kit/index.ts";
import type { I2cBus } from "../twi/bus.ts";
import { type pmuBlock, SPEED_LIMITS } from "./registers.ts";

export interface PmuWires {
  readonly interrupt: Line;
  /** The bus of TWI0, which the unit shares. */
  readonly pmicBus: I2cBus;
  /** Nanoseconds that the CPU has slept since reset. */
  readonly idleTime: () => number;
}

const IDLE_COUNTER_HZ = 24e6;
/** Three bytes, each with its acknowledge bit, at 400 kHz. */
const MESSAGE_NANOSECONDS = 3 * 9 * 2500;
const WORD = 2 ** 32;

export class Pmu {
  constructor(
    private readonly context: BlockContext<typeof pmuBlock>,
    private readonly wires: PmuWires,
  ) {
    const { regs, file } = context;
    for (const register of file.all) {
      if (register.layout.key in SPEED_LIMITS) {
        this.lockWhile(register, () => regs.PMU_DVFS_CTRL_REG0.DVFS_EN.isSet, "Clear DVFS_EN first");
      }
    }
    regs.PMU_IRQ_EN_REG.onWrite(() => this.updateInterrupt());
    regs.PMU_IRQ_STATUS_REG.onWrite(() => this.updateInterrupt());
    this.addVoltageSetting();
    this.addIdleCounter();
  }

  /** Manual 3.3.3. */
  private lockWhile(register: Register, isLocked: () => boolean, remedy: string): void {
    register.acceptsWhen(() => {
      if (!isLocked()) return true;
      this.context.report.misuse("bad-sequence", `${register.layout.name} is locked, so a write was ignored`, remedy);
      return false;
    });
  }

  private addVoltageSetting(): void {
    const { PMU_DVFS_CTRL_REG0: scaling, PMU_DVFS_CTRL_REG2: manual, PMU_IRQ_STATUS_REG: events } = this.context.regs;
    const sent = this.context.timer("sent", () => {
      manual.VOLT_SET_EN.isSet = false;
      (this.sendVoltage() ? events.DVFS_VOLT_CHANGE_FIN_PEND : events.DVFS_VOLT_CHANGE_ERR_PEND).isSet = true;
      this.updateInterrupt();
    });
    const remedy = "Clear VOLT_CHANGE_EN, and wait until VOLT_SET_EN is clear";
    this.lockWhile(manual, () => scaling.VOLT_CHANGE_EN.isSet || sent.pending, remedy);
    manual.VOLT_SET_EN.onSet(() => sent.after(MESSAGE_NANOSECONDS));
    this.context.regs.PMU_STATUS_REG.DVFS_BUSY.computed(() => sent.pending);
  }

  private sendVoltage(): boolean {
    const {
      PMU_TWI_ADDR_REG: address,
      PMU_CPUVDD_CTRL_REG_ADDR: target,
      PMU_CPUVDD_VALUE_REG: voltage,
    } = this.context.regs;
    const pmic = this.wires.pmicBus.deviceAt(address.value >> 1);
    if (!pmic?.start(false)) return false;
    const isTaken = pmic.write(target.value) && pmic.write(voltage.value);
    pmic.stop?.();
    return isTaken;
  }

  private addIdleCounter(): void {
    const {
      CPU_IDLE_COUNTER_CTRL_REG: control,
      CPU_IDLE_CNT_LOW_REG: low,
      CPU_IDLE_CNT_HIGH_REG: high,
    } = this.context.regs;
    const { CPU_IDLE_STA: hasWoken } = this.context.regs.CPU_IDLE_STATUS_REG;
    const { idleTime } = this.wires;
    // All in nanoseconds. `counted` is the idle time counted so far. `countedAt` and `clearedAt` are the CPU's total
    // idle time when the count was last updated, and when the flag was last cleared.
    const idle = this.context.state("idle", () => ({ counted: 0, countedAt: 0, clearedAt: 0 }));
    control.onWrite((_, previous) => {
      if (control.CPU_IDLE_CNT_EN.of(previous)) idle.counted += idleTime() - idle.countedAt;
      idle.countedAt = idleTime();
    });
    const show = (nanoseconds: number) => {
      const ticks = ticksIn(nanoseconds, IDLE_COUNTER_HZ);
      low.value = ticks % WORD;
      high.value = Math.floor(ticks / WORD);
    };
    const clear = () => {
      idle.counted = 0;
      idle.countedAt = idleTime();
      show(0);
    };
    control.CPU_IDLE_CNT_CLR_EN.onSet(clear);
    control.CPU_IDLE_RL_EN.onSet(() => show(idle.counted));
    low.onWrite(clear);
    high.onWrite(clear);
    hasWoken.computed(() => idleTime() > idle.clearedAt);
    hasWoken.onSet(() => {
      idle.clearedAt = idleTime();
    });
  }

  private updateInterrupt(): void {
    const { PMU_IRQ_EN_REG: enabled, PMU_IRQ_STATUS_REG: pending } = this.context.regs;
    this.wires.interrupt((enabled.value & pending.value) !== 0);
  }
}
