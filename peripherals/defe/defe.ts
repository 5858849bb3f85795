// The display front end: scales a picture from memory and converts its colours, for one layer of the back end.
import type { BlockContext, ClockSignal, Register, RegistersOf } from "../kit/index.ts";
import { rgb, signed } from "../video/colour.ts";
import { type MemoryPeek, needs, type Picture, type Remark } from "../video/picture.ts";
import { DoubleBuffer, type FrameSync, type Settings } from "../video/settings.ts";
import { inputComponents } from "./input.ts";
import type { defeBlock } from "./registers.ts";
import { type Axis, scaled } from "./scaler.ts";

export interface DefeWires {
  readonly clock: ClockSignal;
  readonly dramClock: ClockSignal;
  readonly sync: FrameSync;
  readonly memory: MemoryPeek;
}

type Regs = RegistersOf<typeof defeBlock>;

const BUFFERED = /^DEFE_(BYPASS|BUF_ADDR|TB_OFF|LINESTRD|INPUT_FMT|OUTPUT_FMT|CSC|CH_)/;

/** Each table has a word for each phase, with four signed weights in it. */
function filterOf(...tables: readonly (readonly Register[])[]): number[][] {
  const weights = ({ value }: Register) => [0, 8, 16, 24].map((shift) => signed(value >> shift, 8));
  return tables[0]!.map((_, phase) => tables.flatMap((table) => weights(table[phase]!)));
}

function axesOf(regs: Regs, settings: Settings, channel: 0 | 1, field: 0 | 1): [across: Axis, down: Axis] {
  const { IN_WIDTH, IN_HEIGHT } = settings.of(regs.DEFE_CH_INSIZE_REG[channel]!);
  const [nearTaps, furtherTaps] = [regs[`DEFE_CH${channel}_HORZCOEF0_REG`], regs[`DEFE_CH${channel}_HORZCOEF1_REG`]];
  return [
    {
      sourceSize: IN_WIDTH + 1,
      start: settings.signed(regs.DEFE_CH_HORZPHASE_REG[channel]!),
      step: settings.word(regs.DEFE_CH_HORZFACT_REG[channel]!),
      // This chip has four taps. Mainline drivers know only the A10's front end, and load its eight.
      filter: furtherTaps.words.some(Boolean) ? filterOf(nearTaps, furtherTaps) : filterOf(nearTaps),
    },
    {
      sourceSize: IN_HEIGHT + 1,
      start: settings.signed(regs[`DEFE_CH_VERTPHASE${field}_REG`][channel]!),
      step: settings.word(regs.DEFE_CH_VERTFACT_REG[channel]!),
      filter: filterOf(regs[`DEFE_CH${channel}_VERTCOEF_REG`]),
    },
  ];
}

/** From the components in the block's own order: Y, U and V, or green, red and blue. */
function conversion(regs: Regs, settings: Settings): (first: number, second: number, third: number) => number {
  if (settings.of(regs.DEFE_BYPASS_REG).CSC_BYPASS_EN) return (green, red, blue) => rgb(red, green, blue);
  const [green, red, blue] = [regs.DEFE_CSC_COEF0_REG, regs.DEFE_CSC_COEF1_REG, regs.DEFE_CSC_COEF2_REG].map(
    (weights, row) => settings.matrixRow(weights, regs.DEFE_CSC_CONT_REG[row]!),
  );
  return (y, u, v) => rgb(red!(y, u, v), green!(y, u, v), blue!(y, u, v));
}

export class Defe {
  private readonly regs: Regs;
  private readonly buffer: DoubleBuffer;

  constructor(
    context: BlockContext<typeof defeBlock>,
    private readonly wires: DefeWires,
  ) {
    const { regs, file } = context;
    const { DEFE_FRM_CTRL_REG: control, DEFE_STATUS_REG: status } = regs;
    const buffered = file.all.filter(({ layout }) => BUFFERED.test(layout.key));
    const buffer = new DoubleBuffer(context, buffered, wires.sync);
    this.regs = regs;
    this.buffer = buffer;

    regs.DEFE_EN_REG.EN.onChange((enabled) => {
      if (enabled) file.reset([control, regs.DEFE_INT_EN_REG]);
    });
    control.REG_RDY_EN.onSet(() => buffer.load());
    control.REG_RDY_EN.computed(() => buffer.isWaiting);
    status.CFG_PENDING.computed(() => buffer.isWaiting);
    status.COEF_ACCESS_STATUS.computed(() => control.COEF_ACCESS_CTRL.isSet);
    status.FRM_BUSY.computed(() => regs.DEFE_EN_REG.EN.isSet && control.FRM_START.isSet && wires.sync.isScanning);
  }

  picture(remark: Remark): Picture {
    const { regs, buffer, wires } = this;
    const { FRM_START, OUT_CTRL } = regs.DEFE_FRM_CTRL_REG;
    needs(
      [regs.DEFE_EN_REG.EN.isSet && FRM_START.isSet, "DEFE is not enabled and started"],
      [!OUT_CTRL.isSet, "DEFE's OUT_CTRL keeps its picture from the back end"],
      [wires.clock.hz > 0, "DEFE has no module clock (CCM.FE_CFG_REG)"],
      [wires.dramClock.hz > 0, "DEFE's port to DRAM has no clock (FE_DCLK_GATING and PLL5)"],
    );
    if (buffer.isBehind)
      remark(`DEFE has newer settings, which wait for ${buffer.isWaiting ? "the next frame" : "REG_RDY_EN"}`);
    const settings = buffer.inEffect;
    // With interlaced output, the sizes and steps are those of one field.
    const fieldNumbers = settings.of(regs.DEFE_OUTPUT_FMT_REG).SCAN_MOD ? ([0, 1] as const) : ([0] as const);
    const components = inputComponents(regs, settings, wires.memory);
    const fields = fieldNumbers.map((field) =>
      components.map((samples, index) => scaled(samples, ...axesOf(regs, settings, index ? 1 : 0, field))),
    );
    const convert = conversion(regs, settings);
    const { OUT_WIDTH, OUT_HEIGHT } = settings.of(regs.DEFE_CH_OUTSIZE_REG[0]!);
    return {
      width: OUT_WIDTH + 1,
      height: (OUT_HEIGHT + 1) * fields.length,
      row(y) {
        const [first, second, third] = fields[y % fields.length]!.map((rows) => rows(Math.floor(y / fields.length)));
        return (x) => convert(first!(x), second!(x), third!(x));
      },
    };
  }
}
