// The GR8 on its board: wires each group of blocks, and returns what the host can reach of them.
import { attachParts } from "../board/parts.ts";
import type { Board } from "../boards.ts";
import type { Wiring } from "../wiring.ts";
import { wireAccelerators } from "./accelerators.ts";
import { wireAudio } from "./audio.ts";
import { wireCamera } from "./camera.ts";
import { wireDisplay } from "./display.ts";
import { wireIo } from "./io.ts";
import { wireNand } from "./nand.ts";
import { wireNetwork } from "./network.ts";
import { wireSpi } from "./spi.ts";
import { wireStorage } from "./storage.ts";
import { wirePmu, wireSystem } from "./system.ts";
import { wireUsb } from "./usb.ts";

export function wireGr8(wiring: Wiring, board: Board) {
  const system = wireSystem(wiring);
  const io = wireIo(wiring, board, system);
  wirePmu(wiring, io.i2c[0]!);
  const spi = wireSpi(wiring, system, io.pio);
  const storage = wireStorage(wiring, board, { system, spi, ...io });
  const nand = wireNand(wiring, board, { system, pio: io.pio, media: storage.media });
  const display = wireDisplay(wiring, system);
  wireAccelerators(wiring);
  const usb = wireUsb(wiring, board, { system, pins: io.pins, media: storage.media });
  const audio = wireAudio(wiring, system, io.pio);
  const camera = wireCamera(wiring, system, io.pio);
  const cable = wireNetwork(wiring, system, io.pio);
  attachParts(wiring, board, io);
  return { system, spi, nand, display, usb, audio, camera, cable, ...io, ...storage };
}

export type Gr8 = ReturnType<typeof wireGr8>;
