// Where the video engine and the GPU lie.
import { maliBlock } from "../../../peripherals/mali/registers.ts";
import { veBlock } from "../../../peripherals/ve/registers.ts";
import { place } from "./placement.ts";

export const ACCELERATORS = {
  VE: place("VE", 0x01c0e000, veBlock, 53),
  MALI: place("MALI", 0x01c40000, maliBlock, {
    MALI_GP: 69,
    MALI_GPMMU: 70,
    MALI_PP: 71,
    MALI_PPMMU: 72,
    MALI_PMU: 73,
  }),
};
