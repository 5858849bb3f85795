// How numbers are shown, which the blocks share.
export { hex } from "../../peripherals/kit/index.ts";
