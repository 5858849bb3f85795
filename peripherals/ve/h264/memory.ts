// Transfers between guest memory and a job's own arrays, which end the job if they miss RAM.
import { DecodingError } from "../decoding-error.ts";
import type { Engine } from "../engine.ts";

const bytesOf = (view: ArrayBufferView) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
const missed = (name: string) => new DecodingError("address", `${name} lies outside RAM`);

export function readBuffer({ dma }: Engine, name: string, address: number, into: ArrayBufferView): void {
  if (!dma.read(address, bytesOf(into))) throw missed(name);
}

export function writeBuffer({ dma }: Engine, name: string, address: number, from: ArrayBufferView): void {
  if (!dma.write(address, bytesOf(from))) throw missed(name);
}
