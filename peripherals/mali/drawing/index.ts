// The entry of the bundle that holds the Mali's drawing code.
import type { Drawing } from "../jobs.ts";
import { describeFrame, describeGeometry } from "./describe.ts";
import { runBuilderList } from "./geometry/builder-list.ts";
import { runVertexList } from "./geometry/vertex-list.ts";
import { runTiles } from "./pixels/tiles.ts";
import { inOneStep } from "./step.ts";

export const drawing: Drawing = {
  runGeometry: (port, job) =>
    inOneStep(port, (step) => (job.vertices.isActive ? runVertexList(step, job) : runBuilderList(step, job))),
  runPixels: (port, job) => inOneStep(port, (step) => runTiles(step, job)),
  describeGeometry,
  describeFrame,
};
