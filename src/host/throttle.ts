// Keeps the guest from outrunning whoever takes its output.
import type { Writable } from "node:stream";
import type { RunLoop } from "./run-loop.ts";

/** Returns a function that writes, and holds the guest back for as long as the stream is full. */
export function throttled(loop: Pick<RunLoop, "hold">, stream: Writable): (chunk: Uint8Array | string) => void {
  let release: (() => void) | undefined;
  const letGo = () => {
    release?.();
    release = undefined;
  };
  stream.on("drain", letGo).on("close", letGo);
  return (chunk) => {
    if (stream.writable && !stream.write(chunk)) release ??= loop.hold();
  };
}
