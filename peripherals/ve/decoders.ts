// The entry of the bundle that holds the video engine's decoders.
export { mpeg2 } from "./mpeg2/index.ts";
export { vp8 } from "./vp8/index.ts";
