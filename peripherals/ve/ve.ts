// The video engine, which decodes nothing. A job ends as a corrupt stream's would, and memory is left alone.
import type { BlockContext, Line } from "../kit/index.ts";
import { H264_DECODE, MPEG_DECODE, type veBlock } from "./registers.ts";

/** Nanoseconds. A driver may still be getting ready for the interrupt when it starts a job. */
const TIME_TO_FAIL = 1e6;

export class Ve {
  constructor(context: BlockContext<typeof veBlock>, interrupt: Line) {
    const { regs, report } = context;
    const decoders = (["MPEG", "H264"] as const).map((name) => ({
      name,
      control: regs[`VE_${name}_CTRL_REG`],
      status: regs[`VE_${name}_STATUS_REG`],
    }));
    const update = () =>
      interrupt(decoders.some(({ control, status }) => status.ERROR.isSet && control.ERROR_IRQ_EN.isSet));

    for (const { name, control, status } of decoders) {
      const job = context.timer(name, () => {
        status.ERROR.isSet = true;
        update();
      });
      const trigger = regs[`VE_${name}_TRIGGER_REG`];
      trigger.onWrite(() => {
        if (!{ MPEG: MPEG_DECODE, H264: H264_DECODE }[name].includes(trigger.ACTION.value)) return;
        report.notModelled("Video decoding (each job ends with the ERROR flag)");
        job.after(TIME_TO_FAIL);
      });
      control.onWrite(update);
      status.onWrite(update);
    }
  }
}
