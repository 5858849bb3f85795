// The entry of the bundle that holds the video engine's decoders.
export { h264 } from "./h264/index.ts";
export { mpeg2 } from "./mpeg2/index.ts";
export { vp8 } from "./vp8/index.ts";
