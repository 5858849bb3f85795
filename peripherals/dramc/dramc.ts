// The DRAM controller's handshakes: calibration, initialisation and training, against the 16-bit DDR3 in the package.
import { type BlockContext, type ClockSignal, timeFor } from "../kit/index.ts";
import { checkSetUp } from "./checks.ts";
import { BusWidth, DDR3, type dramcBlock, SMALLEST_CHIP } from "./registers.ts";

const CALIBRATION_NANOSECONDS = 2000;
/** Cycles for the mode register commands and the DRAM's own calibration, and for a training run. */
const COMMAND_CYCLES = 1024;

export class Dramc {
  private readonly chip: { isInitialised: boolean };

  constructor(
    private readonly context: BlockContext<typeof dramcBlock>,
    private readonly clock: ClockSignal,
    /** Bytes of DRAM that are fitted. */
    private readonly size: number,
  ) {
    const { SDR_CCR: control, SDR_CSR, SDR_MCR, SDR_IDCR, SDR_ZQCR0, SDR_ZQSR } = context.regs;
    this.chip = context.state("chip", () => ({ isInitialised: false }));
    const calibrated = context.timer("calibrated", () => {
      SDR_ZQSR.ZDONE.isSet = true;
    });
    const initialised = context.timer("initialised", () => {
      control.INIT.isSet = false;
      this.chip.isInitialised = this.checkPins();
    });
    const trained = context.timer("trained", () => {
      control.DATA_TRAINING.isSet = false;
      // Not reported: boot code finds the bus width by trying 32 bits first and seeing this fail.
      if (!this.isUp) SDR_CSR.DTERR.isSet = true;
    });
    SDR_ZQCR0.ZCAL.onChange((start) => {
      if (!start) return;
      SDR_ZQSR.ZDONE.isSet = false;
      calibrated.after(CALIBRATION_NANOSECONDS);
    });
    control.INIT.onChange((start) =>
      start ? initialised.after(this.duration(SDR_IDCR.CKE_DELAY.value * 2 + COMMAND_CYCLES)) : initialised.cancel(),
    );
    control.INIT.onChange((start) => start && clock.hz > 0 && checkSetUp(context, clock.hz, size));
    control.DATA_TRAINING.onChange((start) =>
      start ? trained.after(this.duration(COMMAND_CYCLES)) : trained.cancel(),
    );
    SDR_MCR.RESET.onChange(() => {
      this.chip.isInitialised = false;
    });
  }

  /** Whether a real chip's DRAM would hold data now. The emulated one always does. */
  get isUp(): boolean {
    return (
      this.chip.isInitialised && this.clock.hz > 0 && this.context.regs.SDR_DCR.BUS_WIDTH.value === BusWidth.BITS_16
    );
  }

  /** Leaves the controller as a bootloader does. */
  bringUp(): void {
    const { SDR_DCR: chip, SDR_MCR: pins, SDR_CCR: control } = this.context.regs;
    chip.TYPE.value = DDR3;
    chip.IO_WIDTH.value = 2;
    chip.CHIP_DENSITY.value = Math.log2(this.size / SMALLEST_CHIP);
    chip.BUS_WIDTH.value = BusWidth.BITS_16;
    for (const field of [chip.CMD_RANK_ALL, chip.MODE, pins.DCLK_OUT, pins.RESET, control.DQS_GATE]) field.value = 1;
    this.chip.isInitialised = true;
  }

  /** Without a clock, a step never ends. */
  private duration(cycles: number): number {
    if (this.clock.hz === 0) {
      this.context.report.misuse(
        "clock-gated",
        "The DRAM controller was started without its clock, so it will not finish",
        "First set PLL5_ENABLE and DDR_CLK_OUT_EN in CCM.PLL5_CFG_REG",
      );
    }
    return timeFor(cycles, this.clock.hz);
  }

  private checkPins(): boolean {
    const { SDR_MCR, SDR_DCR } = this.context.regs;
    if (SDR_MCR.RESET.isSet && SDR_MCR.DCLK_OUT.isSet && SDR_DCR.TYPE.value === DDR3) return true;
    this.context.report.misuse(
      "dram-not-ready",
      "The DRAM did not take its initialisation",
      "Select DDR3 in SDR_DCR, and set DCLK_OUT and RESET in SDR_MCR, before setting INIT",
    );
    return false;
  }
}
