// The entry of the bundle that holds the video engine's decoders.
export { mpeg2 } from "./mpeg2/index.ts";
