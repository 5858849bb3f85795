// What every stage that touches pixels shares.
import type { Plane } from "../planes.ts";

export interface Picture {
  readonly luma: Plane;
  readonly chroma: Plane;
}

export const saturate = (value: number) => ((value & ~0xff) === 0 ? value : (~value >> 31) & 0xff);
