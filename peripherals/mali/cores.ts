// The geometry processor and the pixel processor: how each takes a job from its registers, and describes its last one.
import type { BlockContext } from "../kit/index.ts";
import { type Drawing, newBuilderJob, newGeometryJob, newVertexJob, type Port } from "./jobs.ts";
import type { Mmu } from "./mmu.ts";
import { Processor, type ProcessorWires } from "./processor.ts";
import { GP_EVENTS, type maliBlock, PP_EVENTS } from "./registers.ts";

export interface CoreParts {
  readonly context: BlockContext<typeof maliBlock>;
  readonly wires: ProcessorWires;
  readonly mmu: Mmu;
  readonly updateInterrupt: () => void;
  readonly drawing: () => Drawing;
}

export interface MaliCore {
  /** Acts on a write to its command register. */
  command(written: number): void;
  reset(): void;
  /** It reads memory through `dma`. With `draw`, all about that one. */
  describe(dma: Port["dma"], draw: number | undefined): string[];
}

export function geometryProcessor({ context, wires, mmu, updateInterrupt, drawing }: CoreParts): MaliCore {
  const { regs } = context;
  const { MALI_GP_CMD: commands, MALI_GP_STATUS: status, MALI_GP_INT_RAWSTAT: events } = regs;
  const own = context.child("gp");
  const job = own.state("lists", newGeometryJob);
  const start = own.state("start", () => ({
    vertexList: [0, 0] as [number, number],
    builderList: [0, 0] as [number, number],
  }));
  const errors = {
    "bad-vertex-command": events.VS_INVALID_CMD.mask,
    "bad-builder-command": events.PLB_INVALID_CMD.mask,
    "too-many-blocks": GP_EVENTS.POINTER_OUT_OF_BOUNDS,
    "heap-full": GP_EVENTS.HEAP_FULL,
    "bus-error": GP_EVENTS.BUS_ERROR,
  };
  const step = (port: Port) => {
    const [list, event, active] = job.vertices.isActive
      ? [job.vertices, events.VS_END_CMD_LST, status.VS_ACTIVE]
      : [job.builder, events.PLBU_END_CMD_LST, status.PLBU_ACTIVE];
    if (!list.isActive) return undefined;
    const done = drawing().runGeometry(port, job);
    list.isActive = !done.isFinished;
    regs.MALI_GP_VSCL_START_ADDR_READ.value = job.vertices.next;
    regs.MALI_GP_PLBUCL_START_ADDR_READ.value = job.builder.next;
    return { ...done, event: event.mask, active: active.mask };
  };
  const processor = new Processor(own, wires, {
    title: "geometry processor",
    mmu,
    status,
    events,
    updateInterrupt,
    errors,
    step,
  });
  return {
    command(written) {
      if (commands.UPDATE_PLBU_ALLOC.of(written)) {
        job.heap = { next: regs.MALI_GP_PLBU_ALLOC_START_ADDR.value, end: regs.MALI_GP_PLBU_ALLOC_END_ADDR.value };
        processor.retry("heap-full");
      }
      const [startsVertices, startsBuilder] = [commands.START_VS.of(written), commands.START_PLBU.of(written)];
      if (startsVertices) {
        const [next, end] = [regs.MALI_GP_VSCL_START_ADDR.value, regs.MALI_GP_VSCL_END_ADDR.value];
        Object.assign(job, { vertices: { ...newVertexJob(), isActive: true, next, end }, pointSizes: [] });
        Object.assign(start, { vertexList: [next, end], builderList: [0, 0] });
        status.VS_ACTIVE.isSet = true;
      }
      if (startsBuilder) {
        const [next, end] = [regs.MALI_GP_PLBUCL_START_ADDR.value, regs.MALI_GP_PLBUCL_END_ADDR.value];
        job.builder = { ...newBuilderJob(), isActive: true, next, end };
        Object.assign(start, { builderList: [next, end] }, job.vertices.isActive ? {} : { vertexList: [0, 0] });
        status.PLBU_ACTIVE.isSet = true;
      }
      if (startsVertices || startsBuilder) processor.start();
    },
    reset() {
      processor.reset();
      job.vertices.isActive = false;
      job.builder.isActive = false;
    },
    describe(dma, draw) {
      const { summary } = processor;
      return summary ? [summary, ...drawing().describeGeometry(processor.portThrough(dma), start, draw)] : [];
    },
  };
}

export function pixelProcessor({ context, wires, mmu, updateInterrupt, drawing }: CoreParts): MaliCore {
  const { regs } = context;
  const { MALI_PP_STATUS: status, MALI_PP_INT_RAWSTAT: events } = regs;
  const own = context.child("pp");
  const job = own.state("frame", () => ({
    isActive: false,
    next: 0,
    frame: [] as number[],
    outputs: [] as number[][],
  }));
  const errors = { "bad-list": events.INVALID_PLIST_COMMAND.mask, "bus-error": PP_EVENTS.BUS_ERROR };
  const step = (port: Port) => {
    if (!job.isActive) return undefined;
    const done = drawing().runPixels(port, job);
    job.isActive = !done.isFinished;
    regs.MALI_PP_CURRENT_REND_LIST_ADDR.value = job.next;
    return { ...done, event: events.END_OF_FRAME.mask, active: status.RENDERING_ACTIVE.mask };
  };
  const processor = new Processor(own, wires, {
    title: "pixel processor",
    mmu,
    status,
    events,
    updateInterrupt,
    errors,
    step,
  });
  const valuesOf = (registers: readonly { readonly value: number }[]) => registers.map(({ value }) => value);
  return {
    command(written) {
      if (!regs.MALI_PP_CMD.START_RENDERING.of(written)) return;
      const [frame, outputs] = [
        valuesOf(regs.MALI_PP_FRAME),
        [regs.MALI_PP_WB0, regs.MALI_PP_WB1, regs.MALI_PP_WB2].map(valuesOf),
      ];
      Object.assign(job, { isActive: true, next: frame[0], frame, outputs });
      status.RENDERING_ACTIVE.isSet = true;
      processor.start();
    },
    reset() {
      processor.reset();
      job.isActive = false;
    },
    describe() {
      const { summary } = processor;
      return summary ? [summary, ...drawing().describeFrame(job)] : [];
    },
  };
}
